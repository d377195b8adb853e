// A balance: the layout, the yamazumi chart and what moved.

import { layoutChart } from "../charts/layout.js";
import { stationsFor } from "../charts/work.js";
import { yamazumiChart } from "../charts/yamazumi.js";
import { card, facts, legend, nothing, notice, swatch } from "../parts/blocks.js";
import { INK } from "../parts/colours.js";
import { el } from "../parts/dom.js";
import { chance, count, number, percent } from "../parts/format.js";
import { here, place } from "../parts/place.js";
import { table } from "../parts/table.js";
import { quality, stationName, withBound } from "../parts/words.js";

/** `ordered` is the chosen order's units by model, and `base` names the balance that this one is compared with. */
export function lineView({ problem, result }, { looks, clock, ordered = new Map(), base }) {
  if (!result.stations.length) return nothing("There are no tasks, so the line has no stations.");
  const models = problem.models.map((model) => model.id);
  const model = [place().model, ...ordered.keys(), ...models].find((name) => models.includes(name));
  const random = problem.tasks.some((task) => Object.values(task.times).some((time) => !("fixed" in time)));
  const drawing = {
    stations: stationsFor(result.stations, result.work, model),
    twoSided: problem.layout === "LAYOUT_TWO_SIDED",
    cycle: result.cycle_time,
    window: result.cycle_time * (problem.window_ratio ?? 1),
    allowed: random ? 1 - (problem.service_level ?? 0) : null,
    moved: new Set(result.moved.map((move) => move.task)),
    look: looks(model),
    clock,
  };
  const waits = drawing.stations.some((station) => station.waits.length);
  const key = (...more) =>
    legend(
      [swatch({ colour: drawing.look.colour }), `Task on ${model}`],
      waits && [swatch({}, "wait"), "Wait for the other side"],
      ...more,
    );
  const overrun = random ? " Above each is its chance of running past the window." : "";
  return [
    figures(problem, result, drawing),
    modelChoice(problem, model, looks, ordered),
    card(
      {
        title: "Layout",
        hint: `Each frame is one operator's window.${drawing.twoSided ? " The left side is above." : ""}`,
      },
      layoutChart(drawing),
      key([swatch({ colour: INK }, "tick"), "Cycle"], drawing.moved.size > 0 && [swatch({}, "outline"), "Moved"]),
    ),
    card(
      {
        title: "Work at each station",
        hint: `A model must end within the window, and the mix within the cycle.${overrun}`,
      },
      yamazumiChart("yamazumi", drawing),
      key([swatch({ colour: INK }, "diamond"), "Average of the mix"]),
    ),
    problem.current.length > 0 && changes(problem, result, base, drawing, model),
  ];
}

function figures(problem, result, { window, allowed, clock }) {
  const { summary, after, before } = result;
  const worst = d3.max(
    result.work.flatMap((work) => work.models),
    (model) => model.overrun_chance,
  );
  const was = (text) => before && result.moved.length > 0 && `was ${text(before)}`;
  const fewest = `at least ${number(summary.bound)} on ${count(result.positions, "position")}`;
  const shorter = result.positions_bound < result.positions ? `; ${result.positions_bound} positions may do` : "";
  let [goal, remark] = ["Number of operators", fewest + shorter];
  if (problem.weights) [goal, remark] = ["Score", withBound(summary)];
  else if (problem.cycle_time == null && problem.available_time == null) {
    [goal, remark] = ["Cycle time", `none shorter than ${clock.length(summary.bound)}`];
  }
  return facts(
    ["Cycle", clock.length(result.cycle_time), `window ${clock.length(window)}`],
    ["Operators", number(result.stations.length), `on ${count(result.positions, "position")}`],
    after && ["Efficiency", percent(after.efficiency, 1), was((old) => percent(old.efficiency, 1))],
    allowed !== null && ["Worst chance of overrun", chance(worst), allowed < 1 && `${percent(allowed, 1)} allowed`],
    quality(summary, goal, remark),
  );
}

function modelChoice(problem, chosen, looks, ordered) {
  const weight = (model) => model.demand ?? model.share;
  const total = d3.sum(problem.models, weight);
  const chip = (model, index) => {
    const attributes = { id: `model-${index}`, href: here({ model: model.id }), "aria-current": model.id === chosen };
    const remark = ordered.has(model.id)
      ? `${count(ordered.get(model.id), "unit")} of this order`
      : total > 0 && percent(weight(model) / total);
    const kind = ordered.has(model.id) ? "a.chip.highlighted" : "a.chip";
    return el(kind, attributes, swatch(looks(model.id)), model.id, el("span.hint", remark));
  };
  return el("nav.chips", { "aria-label": "Model to show" }, problem.models.map(chip));
}

function changes(problem, result, base, drawing, model) {
  const title = `Changes from ${base}`;
  if (!result.moved.length && !result.current_fault)
    return card({ title }, nothing("Every task stays at its station."));
  const columns = [
    ["Task", (move) => move.task],
    ["From station", (move) => (move.from_position ? stationName(move.from_position, move.from_side) : "new")],
    ["To station", (move) => stationName(move.to_position, move.to_side)],
  ];
  const before = result.work_before.length > 0 && stationsFor(problem.current, result.work_before, model);
  const operators = `${count(problem.current.length, "operator")} before, ${result.stations.length} now`;
  return card(
    { title, hint: `${count(result.moved.length, "task")} moved; ${operators}.` },
    result.current_fault && notice("warn", `The earlier balance breaks a rule: ${result.current_fault}`),
    el(
      "div.beside",
      before && el("div", el("h3", "Before"), yamazumiChart("before", { ...drawing, stations: before })),
      table(columns, result.moved),
    ),
  );
}
