// A shop's schedule: the Gantt chart, and why any kit is late.

import { ganttChart } from "../charts/gantt.js";
import { needsChart } from "../charts/needs.js";
import { card, facts, legend, nothing, swatch } from "../parts/blocks.js";
import { ALERT, BLUE, INK, MOST_COLOURS, SETUP, palette } from "../parts/colours.js";
import { number, percent, some } from "../parts/format.js";
import { choose } from "../parts/place.js";
import { table } from "../parts/table.js";
import { quality, withBound } from "../parts/words.js";

const NEED_RULE = " A kit is needed when its first unit is launched, or when the shop's day ends.";
const WHOLE_JOB = { colour: BLUE, text: "#ffffff" };

/** The jobs in assembly order. In a day's plan, `contents` gives the units that each is the kit for. */
export function shopKits({ problem, result }, contents) {
  const jobs = new Map(problem.jobs.map((job) => [job.id, job]));
  return result.jobs.map((job) => {
    const kit = { ...job, due: jobs.get(job.id).due, parts: new Map(Object.entries(jobs.get(job.id).parts)) };
    const units = contents?.get(job.id);
    if (!units) return { ...kit, name: `Job ${job.id}`, short: job.id, about: [] };
    const [short, model] = [job.id.replace(/^kit-/, ""), units[0].model];
    const orders = [...new Set(units.map((unit) => unit.order))];
    const about = [`${number(units.length)} × ${model}`, `For ${some(orders)}`];
    return { ...kit, name: `Kit ${short}`, short, model, orders, about, faded: units.every((unit) => unit.faded) };
  });
}

export function shopView(stage, { looks, clock, contents, order }) {
  const { problem, result } = stage;
  const kits = shopKits(stage, contents);
  if (!kits.length) return nothing("The shop has nothing to make.");
  const late = kits.filter((kit) => kit.tardiness > 0);
  const noun = contents ? "kit" : "job";

  const { lookOf, named } = colouring(problem, kits, looks);
  const nextOrder = (kit) => choose({ order: kit.orders[kit.orders.indexOf(order) + 1] ?? "" });
  const needLabel = contents ? "Line needs it" : "Due";
  const hint = contents && "Numbers are kits. Breaks and nights are left out, at the dashed lines.";
  const drawing = { machines: result.machines, kits, lookOf, clock, needLabel, pick: contents && nextOrder };
  const needed = kits.some((kit) => kit.due != null);
  const needKeys = () => [
    needed && [swatch({ colour: INK }, "diamond"), needLabel],
    late.length > 0 && [swatch({ colour: ALERT }, "triangle"), `${needLabel}, and it is late`],
  ];
  return [
    figures(result, kits, late, noun, clock),
    card(
      { title: "Machines and assembly", hint },
      ganttChart(drawing),
      legend(
        ...named.map(([name, { colour }]) => [swatch({ colour }), name]),
        [swatch({ colour: SETUP }, "thin"), "Setup"],
        ...needKeys(),
      ),
    ),
    late.length > 0 && card({ title: `Late ${noun}s` }, lateTable(late, kits, clock)),
    needed &&
      card(
        {
          title: `Time to spare for each ${noun}`,
          hint: `A bar runs from the first part to the end of assembly.${contents ? NEED_RULE : ""}`,
        },
        needsChart(drawing),
        legend(...needKeys()),
      ),
    card({ title: "Machines" }, machineTable(result.machines, clock)),
  ];
}

/** A day's bars take their model's colour. Others take their part type's, or their job's if the types are too many. */
function colouring(problem, kits, looks) {
  if (looks) {
    const models = d3.sort(new Set(kits.map((kit) => kit.model)), (model) => looks(model).rank);
    return { lookOf: (bar) => looks(bar.kit.model), named: models.map((model) => [model, looks(model)]) };
  }
  const types = problem.part_types.map((type) => type.id);
  const [byType, byJob] = [palette(types), palette(kits.map((kit) => kit.id))];
  if (types.length > MOST_COLOURS) return { lookOf: (bar) => byJob(bar.kit.id), named: [] };
  return {
    lookOf: (bar) => (bar.part_type ? byType(bar.part_type) : WHOLE_JOB),
    named: types.map((type) => [type, byType(type)]),
  };
}

function figures(result, kits, late, noun, clock) {
  const setups = result.machines.flatMap((machine) => machine.operations).filter(({ setup }) => setup > 0);
  const spare = d3.min(kits, (kit) => (kit.due == null ? undefined : kit.due - kit.completion));
  const { summary } = result;
  const dayGoal = late.length ? "Lateness" : "Finishing time";
  return facts(
    [noun === "kit" ? "Kits" : "Jobs", number(kits.length), noun === "kit" && `work starts ${clock.time(0)}`],
    [`Last ${noun} ready`, clock.time(result.makespan, true)],
    ["Setups", number(setups.length), `${clock.length(d3.sum(setups, (operation) => operation.setup))} in all`],
    spare != null && [
      `Late ${noun}s`,
      late.length ? number(late.length) : "None",
      !late.length && `at least ${clock.length(spare)} to spare`,
    ],
    noun === "kit" ? quality(summary, dayGoal) : quality(summary, "Objective", withBound(summary)),
  );
}

function lateTable(late, kits, clock) {
  const nameOf = (id) => kits.find((kit) => kit.id === id)?.name ?? id;
  const busy = ({ job }) => (job ? `busy with ${nameOf(job)}` : "not free yet");
  const causes = {
    WAIT_CAUSE_PARTS: (wait) => `Its part ${wait.part_type}, on ${wait.machine}`,
    WAIT_CAUSE_TRANSPORTER: (wait) => `The transporter, ${busy(wait)}`,
    WAIT_CAUSE_ASSEMBLY: (wait) => `Assembly, ${busy(wait)}`,
    WAIT_CAUSE_NOTHING: () => "Nothing: its own transport and assembly take too long",
  };
  const columns = [
    ["", (kit) => kit.name],
    late[0].orders && ["Orders", (kit) => some(kit.orders)],
    ["Needed", (kit) => clock.time(kit.due), "numeric"],
    ["Late by", (kit) => clock.length(kit.tardiness), "numeric"],
    ["Waited for", (kit) => causes[kit.waited_for?.cause]?.(kit.waited_for)],
  ];
  return table(columns, late);
}

function machineTable(machines, clock) {
  const columns = [
    ["Machine", (machine) => machine.id],
    ["Operations", (machine) => number(machine.operations.length), "numeric"],
    ["Making", (machine) => clock.length(machine.work), "numeric"],
    ["Setting up", (machine) => clock.length(machine.setup), "numeric"],
    ["Busy", (machine) => percent(machine.utilisation), "numeric"],
    ["Ends", ({ operations }) => operations.length > 0 && clock.time(operations.at(-1).end, true), "numeric"],
  ];
  return table(columns, machines);
}
