// The overview: what needs a planner first, and then how full the plant is.

import { busiest, loadChart } from "../charts/load.js";
import { card, facts, heading, nothing } from "../parts/blocks.js";
import { el } from "../parts/dom.js";
import { count, dayDate, number, percent, sentence, shortDate, weekday, wholeMoney } from "../parts/format.js";
import { to } from "../parts/place.js";
import { table } from "../parts/table.js";
import { dayState, isOffer, isPromise } from "../parts/words.js";
import { attention, risks } from "./attention.js";
import { materialsCard } from "./materials.js";

// The days that the floor is working on, or has just ended.
const FROZEN_DAYS = 3;

export function dateTick({ date }, pixels) {
  return `${weekday(date)}\n${pixels > 50 ? shortDate(date) : Number(date.slice(8))}`;
}

export function overview(book) {
  const { days } = book.availability;
  const pick = (day) => (location.hash = to("days", { date: day.date }));
  const span = days.length > 0 && `${dayDate(days[0].date)} to ${dayDate(days.at(-1).date)}. `;
  return [
    heading("Overview", book.desk?.overviewTools(!book.records.length)),
    attention(book),
    figures(book),
    span &&
      card(
        {
          title: "Load against capacity",
          hint: `${span}Each bar is the percentage booked of that day's busiest resource.`,
        },
        loadChart({ days, name: (day) => dayDate(day.date), tick: dateTick, pick }),
      ),
    el("div.columns", daysCard(book), materialsCard(book)),
  ];
}

function figures(book) {
  const decisions = book.records.map((record) => record.decision);
  const value = (group) =>
    wholeMoney(
      d3.sum(group, (decision) => decision.price),
      book.plant.currency,
    );
  const [promises, offers] = [decisions.filter(isPromise), decisions.filter(isOffer)];
  const loaded = book.availability.days.map((day) => busiest(day)).filter((load) => load?.used > 0);
  const binding = d3.greatest(
    d3.groups(loaded, (load) => load.resource),
    ([, group]) => group.length,
  );
  const rejected = decisions.filter((decision) => decision.state === "ORDER_STATE_REJECTED");
  const linked = (filter, amount) => (amount ? el("a", { href: to("orders", { filter }) }, number(amount)) : "None");
  return facts(
    ["Promised value", value(promises), `in ${count(promises.length, "order")}`],
    ["Open offers", linked("offers", offers.length), offers.length > 0 && `worth ${value(offers)}`],
    ["At risk", linked("risk", risks(book).size)],
    ["Rejected", linked("rejected", rejected.length)],
    binding && [
      "Binding resource",
      sentence(binding[0]),
      `on ${binding[1].length} of ${count(loaded.length, "booked day")}`,
    ],
  );
}

function daysCard(book) {
  const loads = new Map(book.availability.days.map((day) => [day.date, busiest(day)]));
  const [open, frozen] = [true, false].map((wanted) =>
    book.days.filter((day) => day.lots.length > 0 && loads.has(day.date) === wanted),
  );
  const days = d3.sort([...frozen.slice(-FROZEN_DAYS), ...open], (day) => day.date);
  const units = (source) => (day) => {
    const total = d3.sum(day.lots, (lot) => (lot.source === source ? lot.quantity : 0));
    return total > 0 && number(total);
  };
  const binding = ({ date }) => {
    const load = loads.get(date);
    if (!loads.has(date)) return el("span.hint", "Frozen");
    return load?.used > 0 && [sentence(load.resource), " ", el("span.hint", percent(load.share))];
  };
  const columns = [
    ["Day", ({ date }) => el("a", { id: `day-${date}`, href: to("days", { date }) }, dayDate(date)), "date"],
    ["Plan", dayState],
    ["Regular", units("SOURCE_REGULAR"), "numeric"],
    days.some(units("SOURCE_OVERTIME")) && ["Overtime", units("SOURCE_OVERTIME"), "numeric"],
    days.some(units("SOURCE_SUBCONTRACT")) && ["Subcontract", units("SOURCE_SUBCONTRACT"), "numeric"],
    ["Binding resource", binding],
  ];
  const content = days.length ? table(columns, days) : nothing("Nothing is booked yet.");
  return card({ title: "Days", hint: "Units booked, by where they are made." }, content);
}
