// The launch strip: every unit in launch order, read like lines of text.

import { ALERT, FADED, MUTED } from "../parts/colours.js";
import { number } from "../parts/format.js";
import { chart } from "./chart.js";
import { told } from "./explore.js";

const [CELL, ROW, LEFT] = [22, 34, 52];

export function stripChart({ units, looks, tell, pick, label }) {
  return chart("strip", "Units in launch order", (width) => {
    const across = Math.max(10, 10 * Math.floor((width - LEFT) / CELL / 10));
    const cell = (width - LEFT) / across;
    const left = (unit) => LEFT + (unit.index % across) * cell;
    const top = (unit) => Math.floor(unit.index / across) * ROW + 1;
    const opacity = (unit) => (unit.faded ? FADED : 1);
    const middle = { x: (unit) => left(unit) + cell / 2, y: (unit) => top(unit) + 12 };
    return {
      height: Math.ceil(units.length / across) * ROW,
      margin: 0,
      x: { type: "identity", axis: null },
      y: { type: "identity", axis: null },
      marks: [
        Plot.rect(units, {
          x1: left,
          x2: (unit) => left(unit) + cell - 1.5,
          y1: top,
          y2: (unit) => top(unit) + 24,
          rx: 2,
          fill: (unit) => looks(unit.model).colour,
          opacity,
          render: told(units, tell, pick),
        }),
        Plot.text(units, {
          ...middle,
          text: (unit) => looks(unit.model).letter,
          fill: (unit) => looks(unit.model).text,
          opacity,
        }),
        Plot.dot(
          units.filter((unit) => unit.utility > 0),
          { ...middle, dy: 18, symbol: "triangle", r: 3, fill: ALERT },
        ),
        Plot.text(
          units.filter((unit) => unit.index % across === 0),
          {
            x: LEFT - 8,
            y: middle.y,
            text: (unit) => label?.(unit) ?? number(unit.index + 1),
            textAnchor: "end",
            fill: MUTED,
          },
        ),
      ],
    };
  });
}
