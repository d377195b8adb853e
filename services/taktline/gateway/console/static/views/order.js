// One order: its answer and the reason, where it is made, and its history.

import { badge, button, notice } from "../parts/blocks.js";
import { el } from "../parts/dom.js";
import { dayDate, instant, money, number, sentence } from "../parts/format.js";
import { choose, to } from "../parts/place.js";
import { table } from "../parts/table.js";
import { SOURCES, isOffer, isRefused, items, plainly, reason, standing } from "../parts/words.js";
import { onLine } from "./day.js";

const CHOSEN_LINK = ".orders tr.highlighted a";

/** The terms of a decision, and what else could be had. */
export function terms(decision, plant, dateName = isOffer(decision) ? "Offered" : "Promised") {
  const rows = [
    ["Requested", dayDate(decision.due_date)],
    !isRefused(decision) && [dateName, dayDate(decision.date)],
    !isRefused(decision) && ["Price", money(decision.price, plant.currency)],
    isOffer(decision) && decision.expires && ["Expires", instant(decision.expires, plant.calendar.time_zone)],
    decision.earliest_date &&
      decision.earliest_date !== decision.date && ["Whole order by", dayDate(decision.earliest_date)],
    decision.available.some((line) => line.quantity) && ["Could be had in time", items(decision.available, 20)],
  ];
  return el(
    "dl.terms",
    rows.filter(Boolean).map(([name, value]) => [el("dt", name), el("dd", value)]),
  );
}

export function orderPanel({ plant, desk }, record, risk) {
  const { order, decision, lots, history } = record;
  const lineColumns = [
    ["Item", (line) => line.item],
    ["Quantity", (line) => (line.quantity ? number(line.quantity) : "Cancelled"), "numeric"],
    ["Each", (line) => line.price != null && money(line.price, plant.currency), "numeric"],
  ];
  const dayLink = (lot) =>
    el("a", { href: to("days", { date: lot.date, tab: "sequence", order: order.id }) }, dayDate(lot.date));
  const lotColumns = [
    ["Day", (lot) => (onLine(lot) ? dayLink(lot) : dayDate(lot.date)), "date"],
    ["Units", (lot) => items([lot])],
    ["From", (lot) => SOURCES[lot.source]],
  ];
  const close = () => {
    document.querySelector(CHOSEN_LINK)?.focus();
    choose({ order: "" });
  };
  const [made, surplus] = [record.made, record.surplus].map((units) =>
    Object.entries(units).map(([model, quantity]) => ({ model, quantity })),
  );
  const step = ({ time, action, detail }) =>
    el(
      "li",
      el("strong", sentence(action)),
      " ",
      el("span.hint", instant(time, plant.calendar.time_zone)),
      detail && el("div", plainly(detail)),
    );
  return el(
    "aside.card.panel",
    { id: "order-panel", tabindex: -1, "aria-label": `Order ${order.id}` },
    el("div.heading", el("h2", order.id), button("Close", close, { id: "close-order" })),
    el("p", standing(decision), " ", order.priority && badge("Priority", "note"), " ", order.customer),
    risk && notice("bad", `At risk. ${risk}`),
    !decision.at_risk && el("p", reason(decision)),
    terms(decision, plant),
    desk?.mayOrder && el("div.tools", desk.orderButtons(record)),
    order.lines.length > 0 && [el("h3", "Ordered"), table(lineColumns, order.lines)],
    lots.length > 0 && [el("h3", "Planned"), table(lotColumns, lots)],
    made.length > 0 && el("p", `Reported made: ${items(made, 20)}.`),
    surplus.length > 0 && el("p", `Made beyond the order: ${items(surplus, 20)}.`),
    history.length > 0 && [el("h3", "History"), el("ol.history", history.map(step))],
  );
}

// The panel follows a long list, so an order chosen from that list takes the focus with it.
document.getElementById("main").addEventListener("shown", () => {
  const link = document.activeElement;
  if (link.matches(CHOSEN_LINK)) document.getElementById("order-panel")?.focus();
});
