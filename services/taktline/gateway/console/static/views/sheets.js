// Lists for the floor. In print, each station and each machine has a page of its own.

import { button, nothing, swatch } from "../parts/blocks.js";
import { el } from "../parts/dom.js";
import { number } from "../parts/format.js";
import { table } from "../parts/table.js";
import { stationName } from "../parts/words.js";
import { launchedUnits } from "./sequence.js";
import { shopKits } from "./shop.js";

const tickBox = ["Done", () => el("span.tick-box"), "print-only"];

function sheet(title, caption, ...content) {
  return el("section.card.sheet", el("div.heading", el("h2", title), el("span.hint", caption)), content);
}

function printable(hint, sheets) {
  return [
    el(
      "div.heading.screen-only",
      el("p.hint", hint),
      button("Print", () => print(), { id: "print" }),
    ),
    sheets,
  ];
}

export function workInstructions({ problem, result }, { looks, clock, caption }) {
  const standsAt = new Map(result.stations.flatMap((station) => station.tasks.map((task) => [task, station])));
  const predecessors = new Map(problem.tasks.map((task) => [task.id, task.predecessors]));
  const moved = new Set(result.moved.map((move) => move.task));
  const sheets = result.stations.map((station, index) => {
    const opposite = (task) => standsAt.get(task) !== station && standsAt.get(task)?.position === station.position;
    const waitsFor = (task) => predecessors.get(task).filter(opposite).join(", ");
    const modelColumn = ({ model, tasks, end }) => {
      const times = new Map(tasks.map((timing) => [timing.task, timing.end - timing.start]));
      const cell = (task) =>
        task === null ? el("strong", number(end)) : times.get(task) ? number(times.get(task)) : "–";
      return [[swatch(looks(model)), " ", model], cell, "numeric"];
    };
    const columns = [
      ["Step", (task, at) => task !== null && at + 1, "numeric narrow"],
      ["Task", (task) => (task === null ? el("strong", "Ends at") : moved.has(task) ? `${task} (moved here)` : task)],
      station.tasks.some(waitsFor) && ["After the other side's task", (task) => task !== null && waitsFor(task)],
      ...result.work[index].models.map(modelColumn),
    ];
    const title = `Station ${stationName(station.position, station.side)}`;
    return sheet(
      title,
      `${caption} · cycle ${clock.length(result.cycle_time)}`,
      table(columns, [...station.tasks, null]),
    );
  });
  return printable(
    "Each station's tasks in working order, with their times on each model. A dash means leave it out.",
    sheets,
  );
}

export function launchList(stage, { looks, clock, order, caption }) {
  const { stations, helper_calls: calls } = stage.result;
  const helpAt = (unit) => stations.filter((trace) => trace.utility[unit.index] > 0).map((trace) => trace.station);
  const columns = [
    ["Unit", (unit) => number(unit.index + 1), "numeric narrow"],
    ["Launch", (unit) => clock.time(unit.launch), "numeric narrow"],
    ["Model", (unit) => [swatch(looks(unit.model)), " ", unit.model]],
    ["Order", (unit) => unit.order],
    calls.length > 0 && ["Helper at", (unit) => helpAt(unit).join(", ")],
    tickBox,
  ];
  const marked = (unit) => ({ class: unit.order === order && "highlighted" });
  return printable(
    "Every unit, in launch order.",
    sheet("Launch list", caption, table(columns, launchedUnits(stage), marked)),
  );
}

export function machineLists(stage, { clock, contents, order, caption }) {
  const kits = new Map(shopKits(stage, contents).map((kit) => [kit.id, kit]));
  const columns = [
    clock.day && ["Day", ({ start, setup }) => clock.day(start - setup), "date"],
    ["Set up", ({ start, setup }) => setup > 0 && clock.tick(start - setup), "date"],
    ["Start", ({ start }) => clock.tick(start), "date"],
    ["End", ({ start, end }) => (end > start ? clock.endTick(end) : clock.tick(end)), "date"],
    ["Part", (operation) => operation.part_type],
    ["Quantity", ({ job, part_type }) => number(kits.get(job).parts.get(part_type)), "numeric"],
    ["For", ({ job }) => [kits.get(job).name, kits.get(job).model].filter(Boolean).join(", ")],
    tickBox,
  ];
  const marked = ({ job }) => ({ class: kits.get(job).orders?.includes(order) && "highlighted" });
  const list = ({ operations }) =>
    operations.length ? table(columns, operations, marked) : nothing("Nothing to make.");
  const sheets = stage.result.machines.map((machine) => sheet(`Machine ${machine.id}`, caption, list(machine)));
  return printable("Each machine's work, in order.", sheets);
}
