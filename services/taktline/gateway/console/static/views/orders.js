// The order book: search, filters, and the chosen order beside the list.

import { badge, button, heading, nothing } from "../parts/blocks.js";
import { el, fill } from "../parts/dom.js";
import { dayDate, money, number } from "../parts/format.js";
import { choose, here, place, remember } from "../parts/place.js";
import { paged, table } from "../parts/table.js";
import { isOffer, isPromise, isRefused, items, reason, standing } from "../parts/words.js";
import { risks } from "./attention.js";
import { orderPanel } from "./order.js";

function filters(causes) {
  return [
    ["", "All", () => true],
    ["offers", "Offers", isOffer],
    ["promised", "Promised", isPromise],
    ["risk", "At risk", (decision) => causes.has(decision.order)],
    ["rejected", "Rejected", (decision) => decision.state === "ORDER_STATE_REJECTED"],
    ["closed", "Closed", (decision) => /DECLINED|EXPIRED|CANCELLED|DONE/.test(decision.state)],
  ];
}

function matching(records, search) {
  const words = search.toLowerCase().split(/\s+/);
  return records.filter(({ order, lots }) => {
    const names = [order.id, order.reference, order.customer, ...order.lines.map((line) => line.item)];
    const text = [...names, ...lots.map((lot) => lot.model)].join("\n").toLowerCase();
    return words.every((word) => text.includes(word));
  });
}

export function ordersView(book) {
  const causes = risks(book);
  const chosen = book.records.find((record) => record.order.id === place().order);
  const [chips, list] = [el("nav.chips", { "aria-label": "Filter" }), el("div")];

  function showList() {
    const found = matching(book.records, place().search ?? "");
    const groups = filters(causes).map(([name, title, test]) => [name, title, found.filter((r) => test(r.decision))]);
    const current = groups.find(([name]) => name === place().filter) ?? groups[0];
    const chip = ([filter, title, records]) => {
      const attributes = {
        id: `filter-${filter}`,
        href: here({ filter, page: "" }),
        "aria-current": filter === current[0],
      };
      return el("a.chip", attributes, title, el("span.hint", number(records.length)));
    };
    const empty = book.records.length ? "No order matches." : "There are no orders yet.";
    fill(chips, groups.map(chip));
    fill(list, current[2].length ? orderTable(book, current[2], chosen, causes) : nothing(empty));
  }

  function search(event) {
    remember({ search: event.target.value, page: "" });
    showList();
  }

  showList();
  const placeholder = "Order, customer or item";
  const box = el("input", {
    id: "search",
    type: "search",
    placeholder,
    "aria-label": "Search",
    value: place().search,
    oninput: search,
  });
  return [
    heading("Orders", book.desk?.orderTools()),
    el("div.filters", box, chips),
    book.cutShort &&
      el(
        "div.tools",
        el("span.hint", "Some closed orders are left out."),
        button("Search those too", () => choose({ older: place().search }), { id: "older" }),
      ),
    el("div.orders", el("section.card", list), chosen && orderPanel(book, chosen, causes.get(chosen.order.id))),
  ];
}

function orderTable({ plant }, records, chosen, causes) {
  const link = ({ order }) =>
    el("a", { id: `order-${encodeURIComponent(order.id)}`, href: here({ order: order.id }) }, order.id);
  const promised = ({ decision }) => el(decision.date > decision.due_date ? "strong" : "span", dayDate(decision.date));
  const why = ({ decision }) => causes.get(decision.order) ?? (decision.reason && reason(decision));
  const columns = [
    [
      "Order",
      (record) => [
        link(record),
        record.order.priority && el("span.priority", { title: "Priority", role: "img", "aria-label": "Priority" }, "★"),
      ],
      "date",
    ],
    records.some(({ order }) => order.customer) && ["Customer", ({ order }) => order.customer],
    !chosen && records.some(({ order }) => order.lines.length) && ["Items", ({ order }) => items(order.lines), "items"],
    ["Requested", ({ decision }) => dayDate(decision.due_date), "date"],
    ["Promised", (record) => !isRefused(record.decision) && promised(record), "date"],
    ["Standing", ({ decision }) => (causes.has(decision.order) ? badge("At risk", "bad") : standing(decision))],
    ["Price", ({ decision }) => !isRefused(decision) && money(decision.price, plant.currency), "numeric"],
    !chosen && ["Why", (record) => el("span.clamped", why(record)), "prose"],
  ];
  const [rows, pager] = paged(records, records.indexOf(chosen));
  return [table(columns, rows, (record) => ({ class: record === chosen && "highlighted" })), pager];
}
