// The line from above: positions along the conveyor, and each station's tasks on its own side.

import { FAINT, INK, MUTED } from "../parts/colours.js";
import { number } from "../parts/format.js";
import { chart, fitted } from "./chart.js";
import { told } from "./explore.js";
import { tellTask } from "./work.js";

// In pixels. A position is a label, a station, the conveyor, a station and a label, from the top.
const [LEAST_WIDTH, GAP, LABEL, BAR, BELT] = [220, 16, 20, 34, 26];

export function layoutChart({ stations, twoSided, cycle, window, look, moved, clock }) {
  return chart("layout", "Tasks and waits at each station of the line", (width) => {
    const positions = d3.max(stations, (station) => station.position);
    const lines = Math.ceil(positions / Math.max(1, Math.floor(width / LEAST_WIDTH)));
    const across = Math.ceil(positions / lines);
    const [slot, depth] = [(width + GAP - 2) / across, (twoSided ? 2 : 1) * (LABEL + BAR) + BELT + GAP];
    const pixels = (slot - GAP) / window;
    const left = (position) => 1 + ((position - 1) % across) * slot;
    const belt = (position) => Math.floor((position - 1) / across) * depth + LABEL + BAR;
    const below = (station) => twoSided && station.side === "SIDE_RIGHT";
    const top = (station) => belt(station.position) + (below(station) ? BELT : -BAR);
    const box = (piece) => {
      const [x, y] = [left(stations[piece.index].position), top(stations[piece.index])];
      return { ...piece, x1: x + piece.start * pixels, x2: x + piece.end * pixels, y1: y, y2: y + BAR };
    };
    const edges = { x1: "x1", x2: "x2", y1: "y1", y2: "y2" };
    const frames = stations.map(({ index }) => box({ index, start: 0, end: window }));
    const [tasks, waits] = [stations.flatMap((s) => s.tasks).map(box), stations.flatMap((s) => s.waits).map(box)];
    const places = d3.range(1, positions + 1);
    const caption = { y: (s) => top(s) + (below(s) ? BAR + 11 : -10) };
    const tell = (piece) => [...tellTask(piece, clock), !piece.wait && moved.has(piece.task) && "Moved here"];
    const middle = { x: (d) => (d.x1 + d.x2) / 2, y: (d) => (d.y1 + d.y2) / 2 };
    return {
      height: lines * depth - GAP,
      margin: 0,
      x: { type: "identity", axis: null },
      y: { type: "identity", axis: null },
      marks: [
        Plot.rect(places, {
          x1: left,
          x2: (p) => Math.min(width, left(p) + slot),
          y1: (p) => belt(p) + 4,
          y2: (p) => belt(p) + BELT - 4,
          fill: FAINT,
        }),
        Plot.text(places, {
          x: (p) => left(p) + (slot - GAP) / 2,
          y: (p) => belt(p) + BELT / 2,
          text: (p) => `Position ${p}  →`,
          fill: MUTED,
        }),
        Plot.rect(frames, { ...edges, fill: "#fafbfc", stroke: "#cfd6dd" }),
        Plot.rect(tasks, { ...edges, fill: look.colour, stroke: "white", render: told(tasks, tell) }),
        Plot.rect(waits, { ...edges, fill: "white", stroke: MUTED, strokeDasharray: "2 2", render: told(waits, tell) }),
        Plot.rect(
          tasks.filter(({ task }) => moved.has(task)),
          { ...edges, inset: 1.5, stroke: INK, strokeWidth: 2 },
        ),
        Plot.text(tasks, { ...middle, text: (d) => fitted(d.task, d.x2 - d.x1), fill: look.text }),
        Plot.text(waits, { ...middle, text: (d) => (d.x2 - d.x1 > 30 ? "wait" : ""), fill: MUTED }),
        Plot.ruleX(frames, { x: (d) => d.x1 + cycle * pixels, y1: "y1", y2: "y2", stroke: INK, strokeWidth: 1.5 }),
        Plot.text(stations, {
          ...caption,
          x: (s) => left(s.position),
          text: "name",
          textAnchor: "start",
          fontWeight: 700,
        }),
        Plot.text(stations, {
          ...caption,
          x: (s) => left(s.position) + slot - GAP,
          text: (s) => (s.end ? `ends at ${number(s.end)}` : "nothing on this model"),
          textAnchor: "end",
          fill: MUTED,
        }),
      ],
    };
  });
}
