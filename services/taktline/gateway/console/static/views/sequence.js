// A launch order: the strip, one operator's movement, and the bounds.

import { boundsChart } from "../charts/bounds.js";
import { movementChart } from "../charts/movement.js";
import { stripChart } from "../charts/strip.js";
import { card, facts, legend, nothing, picker, swatch } from "../parts/blocks.js";
import { ALERT, BLUE } from "../parts/colours.js";
import { count, number } from "../parts/format.js";
import { choose, place } from "../parts/place.js";
import { quality, withBound } from "../parts/words.js";

// The most units that the movement diagram shows at once.
const RANGE = 120;

/** Each unit in launch order, with its lot's order and model, and the helper's work on it. */
export function launchedUnits({ problem, result }, chosenOrder) {
  const lots = new Map(problem.lots.map((lot) => [lot.id, lot]));
  return result.sequence.map((id, index) => {
    const [model, order] = [lots.get(id).model, lots.get(id).order || id];
    const utility = d3.sum(result.stations, (trace) => trace.utility[index]);
    const faded = Boolean(chosenOrder) && order !== chosenOrder;
    return { index, model, order, utility, faded, launch: index * problem.launch_interval };
  });
}

export function sequenceView(stage, { looks, clock, order, onClock }) {
  const { problem, result } = stage;
  const units = launchedUnits(stage, order);
  if (!units.length) return nothing("There are no units to launch.");
  const tell = (unit) => [
    `Unit ${number(unit.index + 1)}: ${unit.model}`,
    `Order ${unit.order}`,
    `On the line from ${clock.span(unit.launch, unit.launch + problem.line_time)}`,
    unit.utility > 0 && `Needs a helper for ${clock.length(unit.utility)}`,
  ];
  const pick = (unit) => choose({ order: unit.order === order ? "" : unit.order, range: "" });
  const made = d3.rollup(
    units,
    (group) => group.length,
    (unit) => unit.model,
  );
  const models = d3.sort(
    problem.models.filter(({ id }) => made.has(id)),
    ({ id }) => looks(id).rank,
  );
  const helper = () => [swatch({ colour: ALERT }, "triangle"), "Needs a helper"];
  return [
    figures(problem, result, units, clock),
    card(
      { title: "Launch order", hint: "From left to right, row after row. Choose a unit to follow its order." },
      stripChart({ units, looks, tell, pick, label: onClock ? (unit) => clock.tick(unit.launch) : null }),
      legend(
        ...models.map(({ id }) => [swatch(looks(id)), `${id} (${number(made.get(id))})`]),
        result.utility_work > 0 && helper(),
      ),
    ),
    result.stations.length > 0 && movement(stage, units, { looks, tell, pick, clock }, helper),
    bounds(result),
  ];
}

function figures(problem, result, units, clock) {
  const { summary, helper_calls: calls } = result;
  const help = calls.length ? `${count(calls.length, "call")}, ${count(result.helpers, "helper")}` : "no helper needed";
  return facts(
    ["Units", number(units.length), `one every ${clock.length(problem.launch_interval)}`],
    ["Last unit leaves", clock.time(units.at(-1).launch + problem.line_time, true), `first launch ${clock.time(0)}`],
    ["Utility work", clock.length(result.utility_work), help],
    ["Operators wait", clock.length(result.idle_time), "at all stations together"],
    quality(summary, "Cost of the sequence", withBound(summary)),
  );
}

function movement({ problem, result }, units, drawing, helper) {
  const stations = result.stations.map((trace, index) => ({
    trace,
    length: problem.stations[index].length,
    utility: d3.sum(trace.utility),
    reach: d3.mean(trace.end),
  }));
  const hardest = d3.greatest(stations, (a, b) => a.utility - b.utility || a.reach - b.reach);
  const station = stations.find(({ trace }) => trace.station === place().station) ?? hardest;
  const option = ({ trace, utility }) => [
    trace.station,
    utility > 0 ? `${trace.station} (helper ${drawing.clock.length(utility)})` : trace.station,
  ];

  const size = Math.ceil(units.length / Math.ceil(units.length / RANGE));
  const ranges = d3.range(0, units.length, size).map((first) => units.slice(first, first + size));
  const telling = ranges.find((range) => range.some((unit) => !unit.faded));
  const shown = ranges[parseInt(place().range) - 1] ?? telling ?? ranges[0];
  const rangeOption = (range, at) => [String(at + 1), `${range[0].index + 1} to ${range.at(-1).index + 1}`];
  return card(
    {
      title: "Operator movement",
      hint: "Each bar is the work on one unit. Work past the cycle delays the next unit; past the window, a helper does it.",
      tools: [
        picker("Station", "station", stations.map(option), station.trace.station),
        ranges.length > 1 && picker("Units", "range", ranges.map(rangeOption), String(ranges.indexOf(shown) + 1)),
      ],
    },
    movementChart({ ...drawing, ...station, units: shown, interval: problem.launch_interval }),
    station.utility > 0 && legend(helper()),
  );
}

function bounds(result) {
  const title = "How close to the best";
  const { objective, bound, status } = result.summary;
  if (result.iterations.every(({ lower, upper }) => upper - lower < 1e-6)) {
    const proved = "The bound met the cost at once, so no sequence is better.";
    const open = `This sequence costs ${number(objective)}, and none can cost less than ${number(bound)}.`;
    return card({ title }, nothing(status === "STATUS_OPTIMAL" ? proved : open));
  }
  return card(
    { title, hint: "The best possible cost lies between the two lines." },
    boundsChart(result),
    legend(
      [swatch({ colour: BLUE }, "line"), "Best sequence found"],
      [swatch({ colour: ALERT }, "dashes"), "No sequence costs less"],
    ),
  );
}
