// The shop's Gantt chart: machines, transport and assembly, and the kits that are needed while they work.

import { FADED, SETUP } from "../parts/colours.js";
import { chart, fitted, rows } from "./chart.js";
import { told } from "./explore.js";
import { needMark, timeAxis } from "./timeline.js";

const ROW = 44;

/** Each of `kits` is a job with its `due`, `name`, `short` label, `about` lines and whether it is `faded`. */
export function ganttChart({ machines, kits, lookOf, pick, clock, needLabel }) {
  const byId = new Map(kits.map((kit) => [kit.id, kit]));
  const operations = machines.flatMap((machine, row) =>
    machine.operations.map((operation) => ({
      ...operation,
      row,
      kit: byId.get(operation.job),
      what: operation.part_type,
    })),
  );
  const setups = operations
    .filter(({ setup }) => setup > 0)
    .map((o) => ({ ...o, start: o.start - o.setup, end: o.start }));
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
  const last = 1.01 * d3.max(kits, (kit) => kit.completion) || 1;
  const needs = kits.filter((kit) => kit.due != null && kit.due <= last);
  if (needs.length) labels.push(needLabel);

  const tellBar = ({ kit, what, start, end }) => [`${kit.name}: ${what}`, clock.span(start, end), ...kit.about];
  const tellSetup = ({ what, start, end }) => [`Setup for ${what}`, clock.span(start, end)];

  return chart("gantt", "Work on each machine, transport and assembly, over time", (width) => {
    const axis = rows(labels);
    const { marks, ...time } = timeAxis(clock, last, width, labels.length * ROW);
    const pixels = (width - axis.marginLeft - time.marginRight) / last;
    const band = (half) => ({ x1: "start", x2: "end", y1: (d) => d.row - half, y2: (d) => d.row + half });
    const opacity = (kit) => (kit.faded ? FADED : 1);
    return {
      ...axis,
      ...time,
      marks: [
        marks,
        Plot.rect(bars, {
          ...band(0.34),
          fill: (bar) => lookOf(bar).colour,
          stroke: "white",
          strokeWidth: 0.6,
          opacity: (bar) => opacity(bar.kit),
          render: told(bars, tellBar, pick && ((bar) => pick(bar.kit))),
        }),
        Plot.rect(setups, {
          ...band(0.14),
          fill: SETUP,
          opacity: (s) => opacity(s.kit),
          render: told(setups, tellSetup),
        }),
        Plot.text(bars, {
          x: (bar) => (bar.start + bar.end) / 2,
          y: "row",
          text: (bar) => fitted(bar.kit.short, (bar.end - bar.start) * pixels),
          fill: (bar) => lookOf(bar).text,
          opacity: (bar) => opacity(bar.kit),
        }),
        needMark(needs, { y: labels.length - 1, r: 5.5, fill: (kit) => lookOf({ kit }).colour, clock, pick }),
      ],
    };
  });
}
