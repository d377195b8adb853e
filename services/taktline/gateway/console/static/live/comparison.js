// A what-if's answer: promises and profit beside today's.

import { loadChart } from "../charts/load.js";
import { badge, card, nothing } from "../parts/blocks.js";
import { el } from "../parts/dom.js";
import { dayDate, money, number, wholeMoney } from "../parts/format.js";
import { to } from "../parts/place.js";
import { table } from "../parts/table.js";
import { OUTCOMES, isRefused, reason, standing } from "../parts/words.js";
import { dateTick } from "../views/overview.js";

export function comparison(today, changed, plant, added) {
  // A holiday leaves a gap, so that each date stands at the same place in both charts.
  const dates = d3.sort(new Set([...today.days, ...changed.days].map((day) => day.date)));
  const load = (id, title, outlook) => {
    const days = dates.map((date) => outlook.days.find((day) => day.date === date) ?? { date, resources: [] });
    return card({ title }, loadChart({ id, days, name: (day) => dayDate(day.date), tick: dateTick }));
  };
  const hint = "Value and profit count the promises that are not at risk, and new orders as if they were confirmed.";
  return [
    card({ title: "Beside today", hint }, totals(today, changed, plant)),
    card({ title: "Orders whose answer changes" }, differences(today, changed, plant, added)),
    load("today", "Load today", today),
    load("changed", "Load with the change", changed),
  ];
}

function totals(today, changed, { currency }) {
  const orders = (test) => (outlook) => outlook.decisions.filter(test).length;
  const asMoney = (amount) => wholeMoney(amount, currency);
  // The last entry says whether more is better.
  const rows = [
    ["Profit", (outlook) => outlook.profit, asMoney, true],
    ["Promised value", (outlook) => outlook.promised_value, asMoney, true],
    ["Orders promised or offered", orders((decision) => !isRefused(decision)), number, true],
    ["Orders at risk", orders((decision) => decision.at_risk), number, false],
    ["Orders rejected, or offers withdrawn", orders(isRefused), number, false],
  ];
  const difference = ([, measure, text, moreIsBetter]) => {
    const step = Math.round(measure(changed)) - Math.round(measure(today));
    if (!step) return el("span.hint", "Same");
    return badge(`${step > 0 ? "+" : "−"}${text(Math.abs(step))}`, step > 0 === moreIsBetter ? "good" : "bad");
  };
  const columns = [
    ["", ([name]) => name],
    ["Today", ([, measure, text]) => text(measure(today)), "numeric"],
    ["With the change", ([, measure, text]) => el("strong", text(measure(changed))), "numeric"],
    ["Difference", difference, "numeric"],
  ];
  return el("div.totals", table(columns, rows));
}

function differences(today, changed, { currency }, added) {
  const before = new Map(today.decisions.map((decision) => [decision.order, decision]));
  const names = new Map(added.map(({ id }, at) => [id, `New order${added.length > 1 ? ` ${at + 1}` : ""}`]));
  const gist = (decision) => decision && [decision.outcome, decision.date, decision.price, decision.at_risk].join();
  const differing = changed.decisions.filter((decision) => gist(decision) !== gist(before.get(decision.order)));
  if (!differing.length) return nothing("Every order keeps its answer.");
  const verdict = (decision) => {
    if (decision.at_risk) return badge("At risk", "bad");
    return names.has(decision.order) ? badge(...OUTCOMES[decision.outcome]) : standing(decision);
  };
  const answer = (decision) =>
    decision && [
      verdict(decision),
      !isRefused(decision) && ` ${dayDate(decision.date)}, ${money(decision.price, currency)}`,
    ];
  const columns = [
    ["Order", ({ order }) => names.get(order) ?? el("a", { href: to("orders", { order }) }, order), "date"],
    ["Requested", (decision) => dayDate(decision.due_date), "date"],
    ["Today", (decision) => answer(before.get(decision.order)), "date"],
    ["With the change", answer, "date"],
    ["Why", reason, "prose"],
  ];
  return table(
    columns,
    d3.sort(
      differing,
      (decision) => !names.has(decision.order),
      (decision) => !decision.at_risk,
    ),
  );
}
