// A row for each kit: when it is made, and how long it then waits until it is needed.

import { ALERT, FADED, INK, SETUP } from "../parts/colours.js";
import { chart, fitted, rows } from "./chart.js";
import { told } from "./explore.js";
import { needMark, timeAxis } from "./timeline.js";

// Beyond this many kits the rows are too thin for a label.
const MOST_LABELS = 80;

export function needsChart({ machines, kits, lookOf, pick, clock }) {
  const begins = d3.rollup(
    machines.flatMap((machine) => machine.operations),
    (operations) => d3.min(operations, (operation) => operation.start),
    (operation) => operation.job,
  );
  const needs = d3
    .sort(
      kits.filter((kit) => kit.due != null),
      (kit) => kit.due,
    )
    .map((kit, row) => ({ ...kit, row, begins: begins.get(kit.id) ?? kit.transport_start }));
  const labelled = needs.length <= MOST_LABELS;
  const depth = labelled ? 19 : Math.max(1, 900 / needs.length);
  const last = 1.01 * d3.max(needs, (kit) => Math.max(kit.completion, kit.due)) || 1;
  const tell = (kit) => [kit.name, `Made from ${clock.span(kit.begins, kit.completion)}`, ...kit.about];
  const opacity = (kit) => (kit.faded ? FADED : 1);

  return chart("needs", "When each kit is made, and when it is needed", (width) => {
    const { marks, ...time } = timeAxis(clock, last, width, needs.length * depth);
    const { marginLeft, y } = rows(
      needs.map((kit) => (kit.model ? `${fitted(kit.model, 120)} · ${kit.short}` : kit.short)),
    );
    return {
      ...time,
      marginLeft,
      y: labelled ? y : { ...y, axis: null },
      marks: [
        marks,
        Plot.rect(needs, {
          x1: "begins",
          x2: "completion",
          y1: (kit) => kit.row - 0.3,
          y2: (kit) => kit.row + 0.3,
          fill: (kit) => lookOf({ kit }).colour,
          opacity,
          render: told(needs, tell, pick),
        }),
        Plot.ruleY(needs, {
          y: "row",
          x1: "completion",
          x2: "due",
          stroke: (kit) => (kit.tardiness > 0 ? ALERT : SETUP),
          strokeWidth: (kit) => (kit.tardiness > 0 ? 3 : 1),
          opacity,
        }),
        needMark(needs, { y: "row", r: labelled ? 4 : 2, fill: () => INK, clock, pick }),
      ],
    };
  });
}
