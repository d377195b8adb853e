// Reading a chart by pointer, touch or keyboard: one tooltip, which holds only text.

import { el, fill } from "../parts/dom.js";

const STEPS = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1, PageDown: 10, PageUp: -10 };
const JUMPS = { Home: -Infinity, End: Infinity };
const pieces = new WeakMap();
const tooltip = document.body.appendChild(el("div.tooltip", { role: "status" }));
let current = null;
// Where the arrow keys have got to, so that a live update does not send the reader back to the start.
let reached = {};

/** A mark's `render` option. `tell(datum)` gives the tooltip's lines, and `pick(datum)` answers a click or Enter. */
export function told(data, tell, pick) {
  return (index, scales, values, dimensions, context, next) => {
    const group = next(index, scales, values, dimensions, context);
    for (const shape of group.children) {
      const datum = data[d3.select(shape).datum()];
      shape.classList.add("piece");
      if (pick) shape.classList.add("pickable");
      pieces.set(shape, { tell: () => tell(datum), pick: () => pick?.(datum) });
    }
    return group;
  };
}

function point(shape) {
  current?.classList.remove("current");
  current = pieces.has(shape) ? shape : null;
  if (!current) return fill(tooltip);
  current.classList.add("current");
  const [title, ...lines] = pieces.get(current).tell().filter(Boolean);
  fill(
    tooltip,
    el("strong", title),
    lines.map((line) => el("div", line)),
  );
  const [at, size] = [current.getBoundingClientRect(), tooltip.getBoundingClientRect()];
  const centred = at.left + at.width / 2 - size.width / 2;
  const left = Math.max(8, Math.min(centred, document.documentElement.clientWidth - size.width - 8));
  const top = at.top > size.height + 16 ? at.top - size.height - 8 : at.bottom + 8;
  tooltip.style.translate = `${left + scrollX}px ${top + scrollY}px`;
}

function press(event) {
  const step = STEPS[event.key] ?? JUMPS[event.key];
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  if (step) {
    const shapes = [...event.currentTarget.querySelectorAll(".piece")];
    const index = Math.max(0, Math.min(shapes.length - 1, shapes.indexOf(current) + step));
    reached = { chart: event.currentTarget.id, address: location.hash, index };
    shapes[index]?.scrollIntoView({ block: "nearest" });
    point(shapes[index]);
    event.preventDefault();
  } else if (event.key === "Enter") pieces.get(current)?.pick();
  else if (event.key === "Escape") {
    reached = {};
    point(null);
  }
}

export function explore(box) {
  box.addEventListener("pointerover", (event) => point(event.target));
  box.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && point(null));
  box.addEventListener("click", (event) => pieces.get(event.target)?.pick());
  box.addEventListener("keydown", press);
  box.addEventListener("blur", () => point(null));
}

document.getElementById("main").addEventListener("shown", () => {
  const box = document.activeElement;
  const reading = box.id === reached.chart && location.hash === reached.address;
  point(reading ? box.querySelectorAll(".piece")[reached.index] : null);
});
