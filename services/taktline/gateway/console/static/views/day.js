// One day: which day, which order to follow, and its line, sequence, shop and lists.

import { heading, nothing, notice, picker, tabs } from "../parts/blocks.js";
import { dayClock } from "../parts/clock.js";
import { palette } from "../parts/colours.js";
import { el } from "../parts/dom.js";
import { count, dayDate, longDate, number, some } from "../parts/format.js";
import { here, place, to } from "../parts/place.js";
import { dayState } from "../parts/words.js";
import { lineView } from "./line.js";
import { launchedUnits, sequenceView } from "./sequence.js";
import { launchList, machineLists, workInstructions } from "./sheets.js";
import { shopView } from "./shop.js";

const PARTS = [
  { tab: "line", title: "Line", stage: "balance", view: lineView },
  { tab: "sequence", title: "Sequence", stage: "sequence", view: sequenceView },
  { tab: "shop", title: "Shop", stage: "shop", view: shopView },
  { tab: "instructions", title: "Work instructions", stage: "balance", view: workInstructions },
  { tab: "launches", title: "Launch list", stage: "sequence", view: launchList },
  { tab: "machines", title: "Machine lists", stage: "shop", view: machineLists },
];
const SOURCE_PHRASES = {
  SOURCE_REGULAR: "in regular time",
  SOURCE_OVERTIME: "in overtime",
  SOURCE_SUBCONTRACT: "from the subcontractor",
  SOURCE_STOCK: "from stock",
};
const STATE_REMARKS = { DAY_STATE_PLANNING: ", being planned", DAY_STATE_FAILED: ", failed" };

export function onLine(lot) {
  return lot.source === "SOURCE_REGULAR" || lot.source === "SOURCE_OVERTIME";
}

export async function dayView(book) {
  const booked = book.days.filter((day) => day.lots.length > 0 || day.date === place().date);
  const upcoming = booked.find((day) => day.date >= (book.availability.days[0]?.date ?? "") && day.lots.some(onLine));
  const date = place().date ?? (upcoming ?? booked.at(-1))?.date;
  if (!booked.some((day) => day.date === date)) {
    return [heading("Days"), nothing(`Nothing is booked ${date ? `on ${longDate(date)}` : "on any day"} yet.`)];
  }
  const { day, clock } = await book.loadDay(date);
  const part = PARTS.find(({ tab }) => tab === place().tab) ?? PARTS[0];
  const orders = d3.group(day.lots.filter(onLine), (lot) => lot.order);
  const order = orders.has(place().order) ? place().order : "";
  const units = (lots) => d3.sum(lots, (lot) => lot.quantity);
  const orderOptions = d3.sort(orders.keys()).map((id) => [id, `${id} (${number(units(orders.get(id)))})`]);
  const launched = day.sequence && launchedUnits(day.sequence, order);
  const context = {
    looks: palette(book.plant.models.map((model) => model.id)),
    clock: dayClock(clock, date, part.stage === "shop"),
    onClock: true,
    order,
    ordered: d3.rollup(orders.get(order) ?? [], units, (lot) => lot.model),
    contents: launched && new Map(day.kits.map((kit) => [kit.job, kit.units.map((index) => launched[index])])),
    caption: `${book.plant.id} · ${longDate(date)} · revision ${day.revision}`,
    base: "the standing balance",
  };
  const empty = day.state === "DAY_STATE_PLANNED" && nothing("The line makes nothing on this day.");
  return el(
    "div.day",
    { "data-revision": day.revision, "data-state": day.state, "data-tab": part.tab },
    heading(
      [longDate(date), " ", dayState(day)],
      orders.size > 0 && picker("Highlight", "order", [["", "No order"], ...orderOptions], order),
      dayChoice(booked, date),
    ),
    el("p.hint.summary", contentsOf(day), order && [" ", el("a", { href: to("orders", { order }) }, `Open ${order}`)]),
    warnings(day),
    tabs(
      PARTS.map(({ tab, title }) => [tab, title]),
      part.tab,
    ),
    day[part.stage] ? part.view(day[part.stage], context) : empty,
  );
}

function contentsOf(day) {
  if (!day.lots.length) return "Nothing is booked.";
  const units = (lots) => d3.sum(lots, (lot) => lot.quantity);
  const bySource = d3.rollup(day.lots, units, (lot) => lot.source);
  const sources = Object.entries(SOURCE_PHRASES).filter(([source]) => bySource.has(source));
  const parts = sources.map(
    ([source, phrase]) => `${sources.length > 1 ? number(bySource.get(source)) : "all"} ${phrase}`,
  );
  const held = units(day.lots.filter((lot) => lot.held));
  const orders = count(new Set(day.lots.map((lot) => lot.order)).size, "order");
  const offers = held ? ` Open offers hold ${number(held)} of them.` : "";
  return `${count(units(day.lots), "unit")} for ${orders}: ${parts.join(", ")}.${offers}`;
}

function dayChoice(days, date) {
  const at = days.findIndex((day) => day.date === date);
  const step = (id, label, sign, day) =>
    el("a.button", { id, "aria-label": label, "aria-disabled": !day, href: day && here({ date: day.date }) }, sign);
  const options = days.map((day) => [day.date, dayDate(day.date) + (STATE_REMARKS[day.state] ?? "")]);
  return [
    picker("Day", "date", options, date),
    step("day-before", "The day before", "‹", days[at - 1]),
    step("day-after", "The day after", "›", days[at + 1]),
  ];
}

function warnings(day) {
  const { failure } = day;
  return [
    day.state === "DAY_STATE_PLANNING" &&
      notice(
        "note",
        "This day has changed and is being planned again. Its new plan will take this one's place by itself.",
      ),
    failure && notice("bad", `This day has no plan. It failed in ${failure.stage}: ${failure.cause}`),
    day.at_risk.length > 0 &&
      notice("bad", `A kit is ready too late for ${some(day.at_risk, 8)}. The Shop tab says why.`),
  ];
}
