// Load against capacity for each day: a row for each source, showing that day's busiest resource.

import { FAINT, INK, MUTED } from "../parts/colours.js";
import { number, percent, sentence } from "../parts/format.js";
import { chart } from "./chart.js";
import { told } from "./explore.js";

const ROWS = [
  { source: "regular", title: "Regular time", colour: "#4a7fb0", height: 120 },
  { source: "overtime", title: "Overtime", colour: "#e69f00", height: 44 },
  { source: "subcontract", title: "Subcontract", colour: "#009e73", height: 44 },
];
const [LEFT, ABOVE, BELOW] = [96, 22, 40];

/** The resource with the least room left in one source on one day, if any serves that source. */
export function busiest(day, source = "regular") {
  const loads = day.resources
    .filter((load) => load[source]?.capacity > 0 || load[source]?.used > 0)
    .map((load) => ({ resource: load.resource, ...load[source] }))
    .map((load) => ({ ...load, share: load.capacity > 0 ? load.used / load.capacity : 1 }));
  return d3.greatest(loads, (load) => load.share);
}

export function loadChart({ days, name, tick, pick, id = "load" }) {
  let height = 0;
  const rows = ROWS.filter(({ source }) => source === "regular" || days.some((day) => busiest(day, source))).map(
    (row) => ({ ...row, base: (height += ABOVE + row.height) }),
  );
  const cells = rows.flatMap((row) =>
    days.map((day, index) => ({ row, day, index, ...busiest(day, row.source) })).filter((cell) => cell.resource),
  );
  const tell = ({ row, day, resource, used, capacity, share }) => [
    `${name(day)}: ${row.title.toLowerCase()} is ${percent(share)} booked`,
    `${sentence(resource)}: ${number(used, 0)} of ${number(capacity, 0)}`,
  ];

  return chart(id, "The share of each day's capacity that is booked", (width) => {
    const step = (width - LEFT) / days.length;
    const half = Math.min(0.4 * step, 30);
    const middle = (index) => LEFT + (index + 0.5) * step;
    const bar = { x1: (cell) => middle(cell.index) - half, x2: (cell) => middle(cell.index) + half };
    const level = (cell, share) => cell.row.base - Math.min(1, share) * cell.row.height;
    const base = (cell) => cell.row.base;
    const labelled = d3.range(0, days.length, Math.ceil(32 / step));
    return {
      height: height + BELOW,
      margin: 0,
      x: { type: "identity", axis: null },
      y: { type: "identity", axis: null },
      marks: [
        Plot.rect(cells, {
          ...bar,
          y1: base,
          y2: (cell) => level(cell, 1),
          fill: FAINT,
          render: told(cells, tell, pick && ((cell) => pick(cell.day))),
        }),
        Plot.rect(cells, { ...bar, y1: base, y2: (cell) => level(cell, cell.share), fill: (cell) => cell.row.colour }),
        Plot.text(
          cells.filter((cell) => cell.used > 0 && step > 26),
          {
            x: (cell) => middle(cell.index),
            y: (cell) => level(cell, 1) - 8,
            text: (cell) => (step > 36 ? percent(cell.share) : number(100 * cell.share, 0)),
            fill: INK,
          },
        ),
        Plot.text(rows, { x: 0, y: (row) => row.base - row.height / 2, text: "title", textAnchor: "start" }),
        Plot.text(labelled, {
          x: middle,
          y: height + 8,
          text: (at) => tick(days[at], step),
          lineAnchor: "top",
          fill: MUTED,
          lineHeight: 1.2,
        }),
      ],
    };
  });
}
