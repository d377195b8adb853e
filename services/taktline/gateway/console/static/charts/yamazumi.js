// The yamazumi chart: each station's tasks stacked against the cycle and the window.

import { ALERT, INK, MUTED } from "../parts/colours.js";
import { chance, number } from "../parts/format.js";
import { chart, fitted } from "./chart.js";
import { told } from "./explore.js";
import { tellTask } from "./work.js";

const [HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [330, 44, 100, 30, 28];

/** `allowed` is the greatest chance of overrun that the service level permits, or null if times are fixed. */
export function yamazumiChart(id, { stations, cycle, window, look, allowed, clock }) {
  return chart(id, "Work at each station against the cycle and the window", (width) => {
    const step = (width - LEFT - RIGHT) / stations.length;
    const half = Math.min(0.36, 42 / step);
    const highest = 1.04 * Math.max(window, ...stations.map((station) => Math.max(station.end, station.load)));
    const pixels = (HEIGHT - TOP - BOTTOM) / highest;
    const [tasks, waits] = [stations.flatMap((s) => s.tasks), stations.flatMap((s) => s.waits)];
    const bar = { x1: (d) => d.index - half, x2: (d) => d.index + half, y1: "start", y2: "end" };
    const tell = (piece) => tellTask(piece, clock);
    const tellStation = (station) => [
      `Station ${station.name}`,
      `Average of the mix: ${clock.length(station.load)}`,
      ...station.models.slice(0, 12).map(({ model, end, overrun_chance }) => {
        return `${model}: ${clock.length(end)}${allowed === null ? "" : `, overruns ${chance(overrun_chance)}`}`;
      }),
    ];
    const limit = (y, name, dy, strokeDasharray) => [
      Plot.ruleY([y], { stroke: INK, strokeDasharray }),
      Plot.text([y], { y, text: () => `${name} ${number(y)}`, frameAnchor: "right", textAnchor: "start", dx: 6, dy }),
    ];
    const crowded = (window - cycle) * pixels < 14;
    const above = { frameAnchor: "top", lineAnchor: "bottom", dy: -10 };
    return {
      height: HEIGHT,
      marginLeft: LEFT,
      marginRight: RIGHT,
      marginTop: TOP,
      marginBottom: BOTTOM,
      x: {
        domain: [-0.5, stations.length - 0.5],
        ticks: d3.range(0, stations.length, Math.ceil(34 / step)),
        tickFormat: (index) => stations[index].name,
        tickSize: 0,
        tickPadding: 8,
        label: null,
      },
      y: { domain: [0, highest], grid: true, ticks: 6, tickSize: 0, label: null },
      marks: [
        Plot.rect(tasks, { ...bar, fill: look.colour, stroke: step > 8 ? "white" : null, render: told(tasks, tell) }),
        Plot.rect(waits, { ...bar, fill: "white", stroke: MUTED, strokeDasharray: "2 2", render: told(waits, tell) }),
        Plot.text(
          tasks.filter((d) => (d.end - d.start) * pixels > 13),
          {
            x: "index",
            y: (d) => (d.start + d.end) / 2,
            text: (d) => fitted(d.task, 2 * half * step),
            fill: look.text,
          },
        ),
        limit(cycle, "Cycle", crowded && window > cycle ? 7 : 0),
        window > cycle && limit(window, "Window", crowded ? -7 : 0, "5 3"),
        Plot.ruleY(stations, { ...bar, y: "load", stroke: INK, strokeWidth: 0.75, strokeOpacity: 0.6 }),
        Plot.dot(stations, {
          x: (station) => station.index + half,
          y: "load",
          symbol: "diamond2",
          r: Math.min(5, Math.max(1.5, step / 4)),
          fill: INK,
          stroke: "white",
          render: told(stations, tellStation),
        }),
        allowed !== null &&
          step > 38 && [
            Plot.text(stations, {
              ...above,
              x: "index",
              text: (station) => chance(station.overrun ?? 0),
              fill: (station) => (station.overrun > allowed ? ALERT : MUTED),
            }),
            Plot.text(["Overrun"], { frameAnchor: "top-right", textAnchor: "start", dx: 6, dy: -21, fill: MUTED }),
          ],
      ]
        .flat()
        .filter(Boolean),
    };
  });
}
