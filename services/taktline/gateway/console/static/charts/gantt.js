// The shop's Gantt chart: machines, transport, assembly, and when each kit is needed. Breaks take no width.

import { ALERT, FADED, INK, MUTED, SETUP } from "../parts/colours.js";
import { chart, fitted, rows } from "./chart.js";
import { told } from "./explore.js";

const [ROW, RIGHT, TOP, BOTTOM] = [44, 16, 26, 28];

/** Each of `kits` is a job with its `due`, `name`, `short` label, `about` lines and whether it is `faded`. */
export function ganttChart({ machines, kits, lookOf, pick, clock, needLabel }) {
  const byId = new Map(kits.map((kit) => [kit.id, kit]));
  const operations = machines.flatMap((machine, row) =>
    machine.operations.map((operation) => ({ ...operation, row, kit: byId.get(operation.job), what: operation.part_type })),
  );
  const setups = operations.filter(({ setup }) => setup > 0).map((o) => ({ ...o, start: o.start - o.setup, end: o.start }));
  const labels = machines.map((machine) => machine.id);
  const stage = (what, start, end) => {
    const busy = kits.filter((kit) => kit[end] > kit[start]);
    if (busy.length) labels.push(what);
    return busy.map((kit) => ({ kit, what, row: labels.length - 1, start: kit[start], end: kit[end] }));
  };
  const bars = [
    ...operations,
    ...stage("Transport", "transport_start", "transport_end"),
    ...stage("Assembly", "assembly_start", "completion"),
  ];
  const needs = kits.filter((kit) => kit.due != null);
  if (needs.length) labels.push(needLabel);
  const needRow = labels.length - 1;
  const last = 1.01 * d3.max(kits, (kit) => Math.max(kit.completion, kit.due ?? 0)) || 1;

  const tellBar = ({ kit, what, start, end }) => [`${kit.name}: ${what}`, clock.span(start, end), ...kit.about];
  const tellSetup = ({ what, start, end }) => [`Setup for ${what}`, clock.span(start, end)];
  const tellNeed = (kit) => [
    `${kit.name}: needed at ${clock.time(kit.due)}`,
    `Ready at ${clock.time(kit.completion, true)}`,
    kit.tardiness > 0 ? `${clock.length(kit.tardiness)} late` : `${clock.length(kit.due - kit.completion)} to spare`,
    ...kit.about,
  ];

  return chart("gantt", "Work on each machine, transport and assembly, over time", (width) => {
    const axis = rows(labels);
    const pixels = (width - axis.marginLeft - RIGHT) / last;
    const band = (half) => ({ x1: "start", x2: "end", y1: (d) => d.row - half, y2: (d) => d.row + half });
    const opacity = (kit) => (kit.faded ? FADED : 1);
    const breaks = clock.breaks(last);
    const overtime = last > clock.overtimeFrom ? [clock.overtimeFrom] : [];
    const above = { frameAnchor: "top", lineAnchor: "bottom", dy: -6, fill: MUTED };
    return {
      ...axis,
      height: labels.length * ROW + TOP + BOTTOM,
      marginRight: RIGHT,
      marginTop: TOP,
      marginBottom: BOTTOM,
      x: { domain: [0, last], ticks: clock.ticks(last, width / 75), tickFormat: clock.tick, grid: true, label: null },
      marks: [
        Plot.rect(overtime, { x1: (from) => from, x2: last, fill: "#fdf3e1" }),
        Plot.text(overtime, { ...above, x: last, text: () => "Overtime", textAnchor: "end" }),
        Plot.ruleX(breaks, { x: "minute", stroke: MUTED, strokeDasharray: "3 3" }),
        Plot.text(breaks, { ...above, x: "minute", text: "label" }),
        Plot.rect(bars, {
          ...band(0.34),
          fill: (bar) => lookOf(bar).colour,
          stroke: "white",
          strokeWidth: 0.6,
          opacity: (bar) => opacity(bar.kit),
          render: told(bars, tellBar, pick && ((bar) => pick(bar.kit))),
        }),
        Plot.rect(setups, { ...band(0.14), fill: SETUP, opacity: (s) => opacity(s.kit), render: told(setups, tellSetup) }),
        Plot.text(bars, {
          x: (bar) => (bar.start + bar.end) / 2,
          y: "row",
          text: (bar) => fitted(bar.kit.short, (bar.end - bar.start) * pixels),
          fill: (bar) => lookOf(bar).text,
          opacity: (bar) => opacity(bar.kit),
        }),
        Plot.link(needs, {
          x1: "completion",
          y1: needRow - 0.66,
          x2: "due",
          y2: needRow,
          stroke: (kit) => (kit.tardiness > 0 ? ALERT : SETUP),
          strokeWidth: 1,
          opacity,
        }),
        Plot.dot(needs, {
          x: "due",
          y: needRow,
          symbol: (kit) => (kit.tardiness > 0 ? "triangle" : "diamond2"),
          r: 5,
          fill: (kit) => (kit.tardiness > 0 ? ALERT : lookOf({ kit }).colour),
          stroke: INK,
          strokeWidth: 0.6,
          opacity,
          render: told(needs, tellNeed, pick),
        }),
      ],
    };
  });
}
