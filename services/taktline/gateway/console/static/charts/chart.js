// The one place where Observable Plot draws.

import { el } from "../parts/dom.js";
import { explore } from "./explore.js";

const LETTER_PIXELS = 7.4;
// About a page's width, so that printed labels keep their size.
const PAPER_PIXELS = 800;
const drawings = new WeakMap();

/** A chart that `drawCharts` draws once it has a width. `draw(width)` gives Plot's options. */
export function chart(id, label, draw) {
  const description = `${label}. The arrow keys read it piece by piece.`;
  const box = el("div.chart", { id: `chart-${id}`, tabindex: 0, role: "group", "aria-label": description });
  drawings.set(box, draw);
  explore(box);
  return box;
}

export function drawCharts(root, most = Infinity) {
  const boxes = [...root.querySelectorAll(".chart")].map((box) => [box, Math.min(most, box.clientWidth)]);
  for (const [box, width] of boxes.filter(([box, width]) => width && width !== box.drawnAt)) {
    const asGiven = { type: "identity" };
    const svg = Plot.plot({ width, className: "plot", color: asGiven, opacity: asGiven, ...drawings.get(box)(width) });
    // The policy forbids inline styles. charts.css has the same rules.
    svg.querySelector("style").remove();
    svg.setAttribute("aria-hidden", true);
    box.replaceChildren(svg);
    box.drawnAt = width;
  }
}

/** The text if it fits in so many pixels, its beginning if that says something, and else nothing. */
export function fitted(text, pixels) {
  const letters = Math.floor(pixels / LETTER_PIXELS);
  if (text.length <= letters) return text;
  return letters >= 4 ? `${text.slice(0, letters - 1)}…` : "";
}

/** The margin that these labels need, and an axis that puts them beside rows 0, 1, 2… from the top. */
export function rows(labels) {
  const marginLeft = Math.min(180, 16 + LETTER_PIXELS * (d3.max(labels, (label) => label.length) ?? 0));
  const tickFormat = (row) => fitted(labels[row], marginLeft - 10);
  const y = { domain: [labels.length - 0.5, -0.5], ticks: d3.range(labels.length), tickFormat, tickSize: 0 };
  return { marginLeft, y: { ...y, tickPadding: 8, label: null } };
}

addEventListener("beforeprint", () => drawCharts(document, PAPER_PIXELS));
addEventListener("afterprint", () => drawCharts(document));
addEventListener("resize", () => requestAnimationFrame(() => drawCharts(document)));
