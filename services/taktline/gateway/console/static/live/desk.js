// What a planner can do to a plant's orders: the buttons that the shared views show in the console.

import { button } from "../parts/blocks.js";
import { el } from "../parts/dom.js";
import { count, dayDate, money } from "../parts/format.js";
import { isOffer, isPromise, isRefused, standingText } from "../parts/words.js";
import { call, plantPath, send } from "./api.js";
import { actionButton, ask, field, input, toast } from "./forms.js";
import { orderFields } from "./order-form.js";
import { askPlant } from "./plant-upload.js";
import { askQuote } from "./quote.js";
import { askUpload } from "./upload.js";

function outcomeOf(decisions) {
  if (decisions.length === 1) {
    const [decision] = decisions;
    return `${decision.order}: ${standingText(decision).toLowerCase()}${isRefused(decision) ? "" : `, for ${dayDate(decision.date)}`}.`;
  }
  const tally = d3.rollups(decisions, (group) => group.length, standingText);
  return `${count(decisions.length, "order")}. ${tally.map(([text, amount]) => `${text}: ${amount}.`).join(" ")}`;
}

async function download(plant, file) {
  const content = await (await send("GET", plantPath(plant.id, "exports", file))).blob();
  const href = URL.createObjectURL(content);
  el("a", { href, download: `${plant.id}-${file}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** The gateway checks the role on every call. Here it only decides which buttons are worth showing. */
export function deskFor(plant, role, changed) {
  const mayOrder = role !== "read";
  const post = (parts, body) => call("POST", plantPath(plant.id, ...parts), { body });

  async function change(method, parts, options) {
    const answer = await call(method, plantPath(plant.id, ...parts), options);
    toast(outcomeOf(answer.decisions));
    changed();
    return answer;
  }

  const answer = (verb, records) =>
    change("POST", ["offers", verb], { body: { orders: records.map((r) => r.order.id) } });

  function askDecline(record) {
    const dialog = { title: `Decline the offer for ${record.order.id}?`, label: "Decline the offer", leave: "Keep it" };
    ask(
      { ...dialog, submit: () => answer("decline", [record]) },
      el("p", "What it holds becomes free for other orders."),
    );
  }

  function askConfirmAll(records) {
    const value = money(
      d3.sum(records, (record) => record.decision.price),
      plant.currency,
    );
    const dialog = { title: `Confirm ${count(records.length, "offer")}?`, label: "Confirm them", leave: "Not now" };
    ask({ ...dialog, submit: () => answer("confirm", records) }, el("p", `They become promises, worth ${value}.`));
  }

  function askAmend({ order, decision }) {
    const amended = orderFields(plant, { ...order, lines: order.lines.filter((line) => line.quantity > 0) });
    const surcharge = input("number", { min: 0, step: "any", placeholder: "As agreed" });
    const submit = () =>
      change("PUT", ["orders", order.id], { body: amended.read(), query: { max_surcharge: surcharge.value } });
    const rush = isPromise(decision) && el("div.fields", field("Max surcharge, if it needs a rush", surcharge));
    const hint = el("p.hint", "If the change cannot be met, the order stands as it was.");
    ask({ title: `Amend ${order.id}`, label: "Save the change", submit }, hint, amended.fields, rush);
  }

  function askCancel({ order }) {
    const submit = () => change("POST", ["orders", order.id, "cancel"], { body: {} });
    const dialog = { title: `Cancel ${order.id}?`, label: "Cancel the order", leave: "Keep it", submit };
    ask(dialog, el("p", "Its capacity and material become free for other orders. This cannot be undone."));
  }

  function answerButtons(record, primary) {
    const named = (verb) => ({
      id: `${verb}-${encodeURIComponent(record.order.id)}`,
      "aria-label": `${verb} ${record.order.id}`,
    });
    return [
      actionButton("Confirm", () => answer("confirm", [record]), { primary, ...named("Confirm") }),
      button("Decline", () => askDecline(record), named("Decline")),
    ];
  }

  const uploadButton = (primary) =>
    mayOrder && button("Upload orders", () => askUpload(plant, { change }), { id: "upload-orders", primary });

  return {
    mayOrder,
    answerButtons,
    confirmAllButton: (records) =>
      mayOrder && button("Confirm all", () => askConfirmAll(records), { id: "confirm-all" }),
    orderButtons: (record) => [
      isOffer(record.decision) && answerButtons(record, true),
      !/CANCELLED|DONE/.test(record.decision.state) && button("Amend", () => askAmend(record), { id: "amend" }),
      isPromise(record.decision) && button("Cancel order", () => askCancel(record), { id: "cancel" }),
    ],
    orderTools: () => [
      button("New quote", () => askQuote(plant, { post, change }, mayOrder), { id: "quote" }),
      uploadButton(true),
    ],
    overviewTools: (empty) => [
      role === "admin" && button("Upload a plant", askPlant, { id: "upload-plant" }),
      !empty && actionButton("Download the plan", () => download(plant, "plan.xlsx"), { id: "download" }),
      uploadButton(empty),
    ],
  };
}
