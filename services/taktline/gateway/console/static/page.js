// Starts a self-contained page from the content that console/report.py put into it.

import { place } from "./parts/place.js";
import { show, showBar } from "./parts/screen.js";
import { PLAN_VIEWS } from "./views/plan.js";
import { resultView } from "./views/result.js";

function bookOf({ plant, plan, availability, orders, clocks }) {
  const lots = d3.group(
    plan.days.flatMap((day) => day.lots),
    (lot) => lot.order,
  );
  const known = new Map(orders.map((order) => [order.id, order]));
  const records = plan.decisions.map((decision) => ({
    order: known.get(decision.order) ?? { id: decision.order, lines: [] },
    decision,
    lots: lots.get(decision.order) ?? [],
    made: {},
    surplus: {},
    history: [],
  }));
  const loadDay = (date) => ({ day: plan.days.find((day) => day.date === date), clock: clocks[date] });
  return { plant, availability, records, days: plan.days, loadDay };
}

const content = JSON.parse(document.getElementById("content").textContent);
const book = content.plan && bookOf(content);

function draw() {
  const [, , view] = PLAN_VIEWS.find(([name]) => name === place().view) ?? PLAN_VIEWS[0];
  showBar(book?.plant.id, book ? PLAN_VIEWS : []);
  show(() => (book ? view(book) : resultView(content)));
}

addEventListener("hashchange", draw);
draw();
