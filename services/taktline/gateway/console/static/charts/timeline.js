// What the shop's charts share: an axis of working time on which breaks take no width, and the mark of a need.

import { ALERT, FADED, MUTED } from "../parts/colours.js";
import { told } from "./explore.js";

const [RIGHT, TOP, BOTTOM] = [18, 26, 28];

/** Plot's options for time up to `last`, around rows that are `depth` pixels deep together. */
export function timeAxis(clock, last, width, depth) {
  const breaks = clock.breaks(last);
  const overtime = last > 1.02 * clock.overtimeFrom ? [clock.overtimeFrom] : [];
  const above = { frameAnchor: "top", lineAnchor: "bottom", dy: -6, fill: MUTED };
  return {
    height: depth + TOP + BOTTOM,
    marginRight: RIGHT,
    marginTop: TOP,
    marginBottom: BOTTOM,
    x: { domain: [0, last], ticks: clock.ticks(last, width / 75), tickFormat: clock.tick, grid: true, label: null },
    marks: [
      Plot.rect(overtime, { x1: (from) => from, x2: last, fill: "#fdf3e1" }),
      Plot.text(overtime, { ...above, x: last, text: () => "Overtime", textAnchor: "end" }),
      Plot.ruleX(breaks, { x: "minute", stroke: MUTED, strokeDasharray: "3 3" }),
      Plot.text(breaks, { ...above, x: "minute", text: "label" }),
    ],
  };
}

export function needMark(kits, { y, r, fill, clock, pick }) {
  const tell = (kit) => [
    `${kit.name}: needed at ${clock.time(kit.due)}`,
    `Ready at ${clock.time(kit.completion, true)}`,
    kit.tardiness > 0 ? `${clock.length(kit.tardiness)} late` : `${clock.length(kit.due - kit.completion)} to spare`,
    ...kit.about,
  ];
  return Plot.dot(kits, {
    x: "due",
    y,
    r,
    symbol: (kit) => (kit.tardiness > 0 ? "triangle" : "diamond2"),
    fill: (kit) => (kit.tardiness > 0 ? ALERT : fill(kit)),
    stroke: "white",
    strokeWidth: 0.75,
    opacity: (kit) => (kit.faded ? FADED : 1),
    render: told(kits, tell, pick),
  });
}
