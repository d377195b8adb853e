// The decisions on one batch of orders, and the load that they make.

import { loadChart } from "../charts/load.js";
import { badge, card, facts, nothing } from "../parts/blocks.js";
import { number } from "../parts/format.js";
import { table } from "../parts/table.js";
import { OUTCOMES, isRefused, items, quality, reason, withBound } from "../parts/words.js";

const SOURCE_FIELDS = { SOURCE_REGULAR: "regular", SOURCE_OVERTIME: "overtime", SOURCE_SUBCONTRACT: "subcontract" };

/** The periods, in the form that a plant's availability gives its days. */
function periodLoads(problem, lots) {
  const loads = new Map(problem.models.map((model) => [model.id, new Map(Object.entries(model.load))]));
  const grouped = d3.group(
    lots,
    (lot) => lot.period,
    (lot) => lot.source,
  );
  return d3.range(problem.periods).map((period) => ({
    period,
    resources: problem.resources.map((resource) => {
      const served = Object.entries(SOURCE_FIELDS).filter(([, field]) => resource[field].length > 0);
      const load = (lot) => lot.quantity * (loads.get(lot.model).get(resource.id) ?? 0);
      const used = (source) => d3.sum(grouped.get(period)?.get(source) ?? [], load);
      const fields = served.map(([source, field]) => [
        field,
        { used: used(source), capacity: resource[field][period] },
      ]);
      return { resource: resource.id, ...Object.fromEntries(fields) };
    }),
  }));
}

export function batchView({ problem, result }) {
  if (!result.decisions.length) return nothing("There are no orders to decide.");
  const { summary, decisions } = result;
  const orders = new Map(problem.orders.map((order) => [order.id, order]));
  const tally = d3.rollup(
    decisions,
    (group) => group.length,
    (decision) => decision.outcome,
  );
  const columns = [
    ["Order", ({ order }) => [order, orders.get(order).priority && [" ", badge("Priority", "note")]], "date"],
    ["Items", ({ order }) => items(orders.get(order).lines, 3)],
    ["Answer", ({ outcome }) => badge(...OUTCOMES[outcome])],
    ["Due", ({ order }) => orders.get(order).due_period, "numeric"],
    ["Delivered", (decision) => !isRefused(decision) && decision.period, "numeric"],
    ["Price", (decision) => !isRefused(decision) && number(decision.price), "numeric"],
    ["Why", reason, "prose"],
  ];
  const days = periodLoads(problem, result.lots);
  return [
    facts(
      ...Object.entries(OUTCOMES).map(([outcome, [name]]) => [name, number(tally.get(outcome) ?? 0)]),
      quality(summary, "Profit", withBound(summary)),
    ),
    card(
      { title: "Load against capacity", hint: "For each period, the share of its busiest resource that is booked." },
      loadChart({ days, name: (day) => `Period ${day.period}`, tick: (day) => String(day.period) }),
    ),
    card({ title: "Orders" }, table(columns, decisions)),
  ];
}
