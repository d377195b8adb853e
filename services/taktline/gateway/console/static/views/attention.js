// What a planner must look at first: failures, orders at risk, and the offers that expire soonest.

import { badge, card, notice } from "../parts/blocks.js";
import { el } from "../parts/dom.js";
import { count, dayDate, instant, money } from "../parts/format.js";
import { to } from "../parts/place.js";
import { table } from "../parts/table.js";
import { isOffer, plainly, standing } from "../parts/words.js";

const MOST_ROWS = 5;

/** Why each order that is at risk is so, by its id. */
export function risks({ records, days }) {
  const open = new Set(
    records
      .map((r) => r.decision)
      .filter((d) => /OFFERED|PROMISED/.test(d.state))
      .map((d) => d.order),
  );
  const causes = [
    ...days.flatMap((day) => day.at_risk.map((order) => [order, `A kit is ready too late on ${dayDate(day.date)}.`])),
    ...days.flatMap((day) => (day.failure?.orders ?? []).map((order) => [order, `${dayDate(day.date)} has no plan.`])),
    ...records.filter((r) => r.decision.at_risk).map(({ decision }) => [decision.order, plainly(decision.reason)]),
  ];
  return new Map(causes.filter(([order]) => open.has(order)));
}

export function attention(book) {
  const failed = book.days.filter((day) => day.failure);
  const failure = ({ date, failure }) =>
    notice("bad", el("a", { href: to("days", { date }) }, dayDate(date)), ` has no plan: ${failure.cause}`);
  return [
    failed.map(failure),
    book.availability.warnings.map((warning) => notice("warn", plainly(warning))),
    atRisk(book),
    offers(book),
  ];
}

const orderColumn = ["Order", ({ decision: { order } }) => el("a", { href: to("orders", { order }) }, order), "date"];

function seeAll(filter, total) {
  return total > MOST_ROWS && el("a", { href: to("orders", { filter }) }, `See all ${total}`);
}

function atRisk(book) {
  const causes = risks(book);
  const records = d3.sort(
    book.records.filter((r) => causes.has(r.decision.order)),
    (r) => r.decision.date,
  );
  const columns = [
    orderColumn,
    ["Customer", ({ order }) => order.customer],
    ["", () => badge("At risk", "bad")],
    ["Promised", ({ decision }) => dayDate(decision.date), "date"],
    ["Why", ({ decision }) => causes.get(decision.order), "prose"],
  ];
  const head = { title: `${count(records.length, "order")} at risk`, tools: seeAll("risk", records.length) };
  return records.length > 0 && card(head, table(columns, records.slice(0, MOST_ROWS)));
}

function offers({ records, plant, desk }) {
  const open = d3.sort(
    records.filter((r) => isOffer(r.decision)),
    (r) => Date.parse(r.decision.expires),
  );
  const columns = [
    orderColumn,
    ["Customer", ({ order }) => order.customer, "roomy"],
    ["Offer", ({ decision }) => standing(decision), "roomy"],
    ["Requested", ({ decision }) => dayDate(decision.due_date), "date"],
    ["Offered", ({ decision }) => dayDate(decision.date), "date"],
    ["Price", ({ decision }) => money(decision.price, plant.currency), "numeric"],
    ["Expires", ({ decision }) => decision.expires && instant(decision.expires, plant.calendar.time_zone), "date"],
    desk?.mayOrder && ["", (record) => desk.answerButtons(record), "actions"],
  ];
  const head = {
    title: `${count(open.length, "offer")} waiting for an answer`,
    hint: "An offer holds its capacity until it is answered or expires. The soonest to expire come first.",
    tools: [seeAll("offers", open.length), open.length > 1 && desk?.confirmAllButton(open)],
  };
  return open.length > 0 && card(head, table(columns, open.slice(0, MOST_ROWS)));
}
