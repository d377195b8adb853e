// The best sequence so far, and the bound under it, closing in on each other.

import { ALERT, BLUE } from "../parts/colours.js";
import { number } from "../parts/format.js";
import { chart } from "./chart.js";
import { told } from "./explore.js";

const MOST_DOTS = 60;

export function boundsChart({ iterations, summary }) {
  let lower = 0;
  const steps = iterations.map((iteration, index) => {
    lower = Math.max(lower, iteration.lower);
    return { at: index + 1, lower, upper: iteration.upper, seconds: iteration.seconds };
  });
  steps.push({ at: steps.length + 1, lower: summary.bound, upper: summary.objective, seconds: summary.seconds });
  const dots = steps.filter(
    (step, index) => index % Math.ceil(steps.length / MOST_DOTS) === 0 || step === steps.at(-1),
  );
  const tell = (step) => [
    step === steps.at(-1) ? "At the end" : `Iteration ${step.at}`,
    `Best sequence: ${number(step.upper)}`,
    `None costs less than ${number(step.lower)}`,
    `After ${number(step.seconds)} s`,
  ];
  return chart("bounds", "The cost of the best sequence and its lower bound, by iteration", () => ({
    height: 220,
    marginLeft: 56,
    marginBottom: 38,
    x: {
      tickFormat: (at) => (Number.isInteger(at) ? number(at) : ""),
      tickSize: 0,
      label: "Iteration",
      labelAnchor: "center",
      labelArrow: false,
    },
    y: { grid: true, ticks: 5, tickSize: 0, nice: true, tickFormat: (cost) => number(cost), label: null },
    marks: [
      Plot.areaY(steps, { x: "at", y1: "lower", y2: "upper", curve: "step-after", fill: "#eef3f8" }),
      Plot.line(steps, { x: "at", y: "lower", curve: "step-after", stroke: ALERT, strokeDasharray: "5 3" }),
      Plot.line(steps, { x: "at", y: "upper", curve: "step-after", stroke: BLUE }),
      Plot.dot(dots, { x: "at", y: "upper", r: 2.5, fill: BLUE, render: told(dots, tell) }),
    ],
  }));
}
