// The blocks that views are made of.

import { el } from "./dom.js";
import { choose, here } from "./place.js";

export function heading(title, ...tools) {
  return el("div.heading", el("h1", { tabindex: -1 }, title), el("div.tools", tools));
}

export function card({ title, hint, tools }, ...content) {
  const head = el("div.heading", el("div", el("h2", title), hint && el("p.hint", hint)), el("div.tools", tools));
  return el("section.card", head, content);
}

/** Headline figures, each as `[name, value, remark]`. */
export function facts(...rows) {
  const fact = ([name, value, remark]) => el("div", el("dt", name), el("dd", value), remark && el("dd.hint", remark));
  return el("dl.facts", rows.filter(Boolean).map(fact));
}

/** `tone` is good, note, warn, bad or plain. */
export function badge(text, tone = "plain") {
  return el(`span.badge.${tone}`, text);
}

export function notice(tone, ...content) {
  return el(`div.notice.${tone}`, { role: tone === "bad" ? "alert" : "status" }, content);
}

export function nothing(...content) {
  return el("p.nothing", content);
}

export function button(label, onclick, { primary, ...attributes } = {}) {
  return el(primary ? "button.primary" : "button", { type: "button", onclick, ...attributes }, label);
}

/** A drop-down list of `[value, text]` that sets one choice of the place. */
export function picker(label, name, options, chosen) {
  const onchange = (event) => choose({ [name]: event.target.value, page: "" });
  const option = ([value, text]) => el("option", { value, selected: value === chosen }, text);
  return el("label.inline", label, el("select", { id: `pick-${name}`, onchange }, options.map(option)));
}

/** Links to the parts of a view, as `[value, text]`. */
export function tabs(options, chosen) {
  const tab = ([value, text]) =>
    el("a", { id: `tab-${value}`, href: here({ tab: value }), "aria-current": value === chosen && "page" }, text);
  return el("nav.tabs", { "aria-label": "Parts of this view" }, options.map(tab));
}

export function swatch({ colour, text, letter }, shape = "box") {
  return el(`span.swatch.${shape}`, { "--colour": colour, "--text": text, "aria-hidden": true }, letter);
}

/** Each entry is `[swatch, text]`. */
export function legend(...entries) {
  return el(
    "ul.legend",
    entries.filter(Boolean).map((entry) => el("li", entry)),
  );
}
