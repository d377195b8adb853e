// The contracts' values in a planner's words.

import { badge } from "./blocks.js";
import { el } from "./dom.js";
import { count, dayDate, number, percent, sentence } from "./format.js";

export const SOURCES = {
  SOURCE_STOCK: "Stock",
  SOURCE_REGULAR: "Regular time",
  SOURCE_OVERTIME: "Overtime",
  SOURCE_SUBCONTRACT: "Subcontractor",
};

export const OUTCOMES = {
  OUTCOME_ACCEPTED: ["Accepted", "good"],
  OUTCOME_RUSH: ["Rush offer", "warn"],
  OUTCOME_LATE: ["Late offer", "warn"],
  OUTCOME_REJECTED: ["Rejected", "plain"],
};

const SIDE_LETTERS = { SIDE_LEFT: "L", SIDE_RIGHT: "R" };
const PROMISES = { OUTCOME_RUSH: "Promised as rush", OUTCOME_LATE: "Promised later" };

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

export function standingText(decision) {
  if (isOffer(decision)) return OUTCOMES[decision.outcome][0];
  if (isPromise(decision)) return PROMISES[decision.outcome] ?? "Promised";
  return sentence(decision.state.replace("ORDER_STATE_", "").toLowerCase());
}

export function standing(decision) {
  return badge(standingText(decision), isOffer(decision) ? "warn" : isPromise(decision) ? "good" : "plain");
}

/** A service's explanation as a sentence, with its dates written as they are elsewhere on the page. */
export function plainly(text) {
  const dated = text.replace(/(?<= (?:by|on|to|for|from) )\d{4}-\d\d-\d\d(?![\w-])/g, (date) => dayDate(date));
  return sentence(dated).replace(/\.?$/, ".");
}

export function reason(decision) {
  if (decision.reason) return plainly(decision.reason);
  return decision.outcome === "OUTCOME_ACCEPTED" ? "Fits in regular time." : "";
}

/** The lines by name, or if they are more than `most`, their sum. A cancelled line has no units. */
export function items(lines, most = 2) {
  const live = lines.filter((line) => line.quantity > 0);
  if (live.length > most)
    return `${count(
      d3.sum(live, (line) => line.quantity),
      "unit",
    )} on ${live.length} lines`;
  return live.map((line) => `${number(line.quantity)} × ${line.item ?? line.model}`).join(", ");
}

export function dayState(day) {
  if (day.state === "DAY_STATE_FAILED") return badge("Failed", "bad");
  if (day.state === "DAY_STATE_PLANNING") return badge("Being planned", "note");
  return day.at_risk.length ? badge("Late kits", "bad") : badge("Planned", "good");
}

export function withBound({ status, objective, bound }) {
  if (status === "STATUS_OPTIMAL") return number(objective);
  return `${number(objective)}; none is ${bound > objective ? "above" : "below"} ${number(bound)}`;
}

/** How good a result is. The gap is rounded up, so that "at most" stays true. */
export function quality(summary, subject, remark) {
  const { objective, bound } = summary;
  const gap = Math.abs(objective - bound) / (Math.max(Math.abs(objective), Math.abs(bound)) || 1);
  let verdict = badge(`At most ${percent(Math.ceil(1000 * gap - 1e-9) / 1000, 1)} from the best`, "note");
  if (summary.status === "STATUS_OPTIMAL") verdict = badge("Proved best", "good");
  else if (gap === 0 || gap > 0.99) verdict = badge("Best found, not proved", "note");
  return [subject, el("span.verdict", verdict), remark];
}
