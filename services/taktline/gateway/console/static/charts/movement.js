// The operator movement diagram: how far into the station each unit carries its operator.

import { ALERT, FADED, INK, SETUP } from "../parts/colours.js";
import { number } from "../parts/format.js";
import { chart } from "./chart.js";
import { told } from "./explore.js";

export function movementChart({ units, trace, length, interval, looks, tell, pick, clock }) {
  const steps = units.map((unit) => {
    const [start, end, utility, idle] = ["start", "end", "utility", "idle"].map((field) => trace[field][unit.index]);
    return { ...unit, at: unit.index + 1, start, end, utility, idle };
  });
  const helped = steps.filter((step) => step.utility > 0);
  const tellStep = (step) => [
    ...tell(units[step.index - units[0].index]).slice(0, 2),
    `The operator works from ${clock.length(step.start)} to ${clock.length(step.end)}`,
    step.utility > 0 && `A helper does ${clock.length(step.utility)}`,
    step.idle > 0 && `Then waits ${clock.length(step.idle)} for the next unit`,
  ];
  const beside = { frameAnchor: "right", textAnchor: "start", dx: 6 };

  return chart("movement", "The operator's place in the station, unit by unit", (width) => {
    const pixels = (width - 150) / steps.length;
    const half = Math.min(pixels > 6 ? 0.3 : 0.4, 9 / pixels);
    const bar = { x1: (step) => step.at - half, x2: (step) => step.at + half };
    const opacity = (step) => (step.faded ? FADED : 1);
    const highest = 1.05 * Math.max(length, interval, ...helped.map((step) => step.end + step.utility));
    const crowded = Math.abs(length - interval) / highest < 0.06;
    const walks = d3.pairs(steps).filter(() => pixels > 6);
    return {
      height: 280,
      marginLeft: 44,
      marginRight: 106,
      marginBottom: 38,
      x: {
        domain: [steps[0].at - 0.5, steps.at(-1).at + 0.5],
        tickFormat: (at) => (Number.isInteger(at) ? number(at) : ""),
        tickSize: 0,
        label: "Unit",
        labelAnchor: "center",
        labelArrow: false,
      },
      y: { domain: [0, highest], grid: true, ticks: 5, tickSize: 0, label: null },
      marks: [
        Plot.link(walks, {
          x1: ([step]) => step.at + half,
          y1: ([step]) => step.end,
          x2: ([, next]) => next.at - half,
          y2: ([, next]) => next.start,
          stroke: SETUP,
          strokeWidth: 0.75,
        }),
        Plot.rect(steps, {
          ...bar,
          y1: "start",
          y2: "end",
          fill: (step) => looks(step.model).colour,
          opacity,
          render: told(steps, tellStep, pick),
        }),
        Plot.rect(helped, { ...bar, y1: "end", y2: (step) => step.end + step.utility, fill: ALERT }),
        Plot.dot(helped, {
          x: "at",
          y: (step) => step.end + step.utility,
          dy: -6,
          symbol: "triangle",
          r: 3,
          fill: ALERT,
        }),
        Plot.ruleY([interval], { stroke: INK }),
        Plot.ruleY([length], { stroke: INK, strokeDasharray: "5 3" }),
        Plot.text([`Cycle ${number(interval)}`], { ...beside, y: interval, dy: crowded ? 7 : 0 }),
        Plot.text([`Window ${number(length)}`], { ...beside, y: length, dy: crowded ? -7 : 0 }),
      ],
    };
  });
}
