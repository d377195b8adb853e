// The top bar, and putting a view on the screen without losing the reader's place.

import { drawCharts } from "../charts/chart.js";
import { notice } from "./blocks.js";
import { el, fill } from "./dom.js";
import { place, to } from "./place.js";
import { released } from "./press.js";

const main = document.getElementById("main");
let turns = 0;
let shownView;

function keepingFocus(change) {
  const { id, selectionStart, selectionEnd } = document.activeElement ?? {};
  change();
  const again = id && document.getElementById(id);
  if (!again || again === document.activeElement) return;
  again.focus({ preventScroll: true });
  if (selectionStart != null) again.setSelectionRange(selectionStart, selectionEnd);
}

/** `views` are `[name, title]`, and the first is where a visit begins. */
export function showBar(subject, views = [], ...tools) {
  const current = place().view ?? views[0]?.[0];
  const link = ([view, title]) =>
    el("a", { id: `view-${view}`, href: to(view), "aria-current": view === current && "page" }, title);
  const brand = el("span.brand", "Taktline");
  const links = el("nav", { "aria-label": "Views" }, views.map(link));
  keepingFocus(() => fill(document.getElementById("top"), brand, el("span.subject", subject), links, tools));
}

/** Shows what `build` returns, unless a later call has overtaken it. */
export async function show(build) {
  const [turn, view] = [++turns, place().view ?? ""];
  main.setAttribute("aria-busy", true);
  let content;
  await released();
  try {
    content = await build();
  } catch (error) {
    if (!error.forReader) reportError(error);
    content = notice("bad", error.message);
  }
  await released();
  if (turn !== turns) return;
  const sameView = view === shownView;
  const [top, focusWasInside] = [sameView ? scrollY : 0, main.contains(document.activeElement)];
  if (content !== main.firstChild) keepingFocus(() => drawCharts(fill(main, content)));
  scrollTo(0, top);
  if (focusWasInside && !main.contains(document.activeElement)) {
    main.querySelector("h1")?.focus({ preventScroll: true });
  }
  shownView = view;
  main.removeAttribute("aria-busy");
  main.dataset.shown = location.hash;
  main.dispatchEvent(new Event("shown"));
}
