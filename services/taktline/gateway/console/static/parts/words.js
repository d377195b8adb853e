// The contracts' values in a planner's words.

import { badge } from "./blocks.js";
import { el } from "./dom.js";
import { number, percent, sentence, some } from "./format.js";

export const SOURCES = {
  SOURCE_STOCK: "Stock",
  SOURCE_REGULAR: "Regular time",
  SOURCE_OVERTIME: "Overtime",
  SOURCE_SUBCONTRACT: "Subcontractor",
};

const SIDE_LETTERS = { SIDE_LEFT: "L", SIDE_RIGHT: "R" };
const OFFERS = { OUTCOME_RUSH: "Rush offer", OUTCOME_LATE: "Late offer" };
const PROMISES = { OUTCOME_RUSH: "Promised, rush", OUTCOME_LATE: "Promised, late" };

export function stationName(position, side) {
  return `${position}${SIDE_LETTERS[side] ?? ""}`;
}

export function isOffer(decision) {
  return decision.state === "ORDER_STATE_OFFERED";
}

export function isPromise(decision) {
  return decision.state === "ORDER_STATE_PROMISED";
}

export function isRefused(decision) {
  return decision.outcome === "OUTCOME_REJECTED";
}

export function standing(decision) {
  if (isOffer(decision)) return badge(OFFERS[decision.outcome] ?? "Offer", "warn");
  if (isPromise(decision)) return badge(PROMISES[decision.outcome] ?? "Promised", "good");
  return badge(sentence(decision.state.replace("ORDER_STATE_", "").toLowerCase()));
}

export function reason(decision) {
  return sentence(decision.reason) || (decision.outcome === "OUTCOME_ACCEPTED" ? "Fits in regular time." : "");
}

export function items(lines, most = 2) {
  return some(lines.map((line) => `${number(line.quantity)} × ${line.item ?? line.model}`), most);
}

export function dayState(day) {
  if (day.state === "DAY_STATE_FAILED") return badge("Failed", "bad");
  if (day.state === "DAY_STATE_PLANNING") return badge("Being planned", "note");
  return day.at_risk.length ? badge("Late kits", "bad") : badge("Planned", "good");
}

/** How good a result is. The gap is rounded up, so that "at most" stays true. */
export function quality(summary, subject, remark) {
  const { objective, bound } = summary;
  const gap = Math.abs(objective - bound) / (Math.max(Math.abs(objective), Math.abs(bound)) || 1);
  let verdict = badge(`At most ${percent(Math.ceil(1000 * gap - 1e-9) / 1000, 1)} from the best`, "note");
  if (summary.status === "STATUS_OPTIMAL") verdict = badge("Proved best", "good");
  else if (gap === 0 || gap >= 1) verdict = badge("Best found, not proved", "note");
  return [subject, el("span.verdict", verdict), remark];
}
