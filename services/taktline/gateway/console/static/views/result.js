// One solver's result on its own, with no plant or calendar behind it.

import { heading, picker, tabs } from "../parts/blocks.js";
import { plainClock } from "../parts/clock.js";
import { palette } from "../parts/colours.js";
import { el } from "../parts/dom.js";
import { number } from "../parts/format.js";
import { place } from "../parts/place.js";
import { batchView } from "./batch.js";
import { lineView } from "./line.js";
import { sequenceView } from "./sequence.js";
import { launchList, machineLists, workInstructions } from "./sheets.js";
import { shopView } from "./shop.js";

const PARTS = {
  AcceptProblem: [["batch", "Orders", batchView]],
  BalanceProblem: [
    ["line", "Line", lineView],
    ["instructions", "Work instructions", workInstructions],
  ],
  SequenceProblem: [
    ["sequence", "Sequence", sequenceView],
    ["launches", "Launch list", launchList],
  ],
  ScheduleProblem: [
    ["shop", "Shop", shopView],
    ["machines", "Machine lists", machineLists],
  ],
};

export function resultView({ kind, title, problem, result }) {
  const parts = PARTS[kind];
  const [tab, , view] = parts.find(([name]) => name === place().tab) ?? parts[0];
  const orders = [...new Set(problem.lots?.map((lot) => lot.order || lot.id))];
  const order = orders.includes(place().order) ? place().order : "";
  const looks = problem.models && palette(problem.models.map((model) => model.id));
  const options = [["", "No order"], ...orders.map((id) => [id, id])];
  return el(
    "div.day",
    { "data-tab": tab },
    heading(title, orders.length > 1 && picker("Highlight", "order", options, order)),
    el("p.hint.summary", `Found by the method ${result.summary.method} in ${number(result.summary.seconds)} s.`),
    parts.length > 1 && tabs(parts, tab),
    view({ problem, result }, { looks, clock: plainClock, order, caption: title, base: "the current balance" }),
  );
}
