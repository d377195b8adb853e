// The quote form: an answer first, and a booking only if the planner wants it.

import { badge } from "../parts/blocks.js";
import { el, fill } from "../parts/dom.js";
import { to } from "../parts/place.js";
import { OUTCOMES, isRefused, reason } from "../parts/words.js";
import { terms } from "../views/order.js";
import { ask, field, input } from "./forms.js";
import { orderFields, trialId } from "./order-form.js";

export function askQuote(plant, { post, change }, mayOrder) {
  const order = orderFields(plant);
  const [answer, main] = [el("div.stack", { role: "status" }), el("button.primary")];
  let id = null;

  function forgetAnswer() {
    id = null;
    fill(answer);
    fill(main, "Get a quote");
  }

  async function quote() {
    const asked = JSON.stringify(order.read());
    const [decision] = (await post(["quotes"], { orders: [{ ...order.read(), id: trialId() }] })).decisions;
    if (asked !== JSON.stringify(order.read())) return false;
    id = mayOrder && !isRefused(decision) ? input("text", { required: true }) : null;
    fill(
      answer,
      el("p", badge(...OUTCOMES[decision.outcome]), " ", reason(decision)),
      terms({ ...decision, expires: null }, plant, "Could be had"),
      el("p.hint", "A quote reserves nothing."),
      id && el("div.fields", field("Order number, to book it", id)),
    );
    if (id) fill(main, "Book this order");
    id?.focus();
    return false;
  }

  async function book() {
    const { decisions } = await change("POST", ["orders"], {
      body: { orders: [{ ...order.read(), id: id.value.trim() }] },
    });
    location.hash = to("orders", { order: decisions[0].order });
  }

  forgetAnswer();
  order.fields.addEventListener("input", forgetAnswer);
  ask({ title: "New quote", label: main, submit: () => (id ? book() : quote()) }, order.fields, answer);
}
