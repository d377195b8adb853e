// What comes before a plant can be shown: the token, and a first plant.

import { button, card, heading, nothing } from "../parts/blocks.js";
import { el } from "../parts/dom.js";
import { call, plantPath, refusal, token } from "./api.js";
import { actionButton, field, form, input } from "./forms.js";
import { askPlant, openPlant } from "./plant-upload.js";

export function signInView() {
  const typed = input("password", { id: "token", required: true, pattern: " *[!-~]+ *" });

  async function submit() {
    token.set(typed.value.trim());
    await call("GET", "v1/me").catch((error) => {
      token.forget();
      throw error.status === 401 ? refusal("This token is not known here.") : error;
    });
    dispatchEvent(new Event("sessionchange"));
  }

  const hint = "Whoever runs Taktline makes one with “taktline token add”. It is kept until you close this tab.";
  const fields = form({ label: "Sign in", submit }, field("Token", typed));
  return el("div.stack.narrow-page", heading("Sign in"), card({ title: "This system needs a token", hint }, fields));
}

export function signOut() {
  token.forget();
  dispatchEvent(new Event("sessionchange"));
}

async function loadExample() {
  const { plant, orders } = await call("GET", "v1/example");
  await call("PUT", plantPath(plant.id), { body: plant });
  await call("POST", plantPath(plant.id, "orders"), { body: { orders } });
  openPlant(plant.id);
}

export function welcomeView(role) {
  const choices = el(
    "div.welcome",
    card(
      { title: "Try the example" },
      el("p", "A trouser plant with two models, a two-sided line, a cutting shop and three weeks of orders."),
      actionButton("Load the example", loadExample, { primary: true }),
    ),
    card(
      { title: "Use your own plant" },
      el(
        "p",
        "A file with its calendar, models, line and shop. The command “taktline example DIR” writes one to start from.",
      ),
      button("Upload a plant", askPlant),
    ),
  );
  const content = role === "admin" ? choices : nothing("Saving one needs a token with the role admin.");
  return el("div.stack.narrow-page", heading("Welcome to Taktline"), el("p", "There is no plant here yet."), content);
}
