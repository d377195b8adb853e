// Tables, and pages of long ones.

import { button } from "./blocks.js";
import { el } from "./dom.js";
import { number } from "./format.js";
import { choose, place } from "./place.js";

const PAGE_ROWS = 50;

/** Each column is `[title, cell(row, index), class]`. A column that is false is left out. */
export function table(columns, rows, attributes = () => ({})) {
  const shown = columns.filter(Boolean);
  const head = shown.map(([title, , kind]) => el("th", { scope: "col", class: kind }, title));
  const cells = (row, index) => shown.map(([, cell, kind]) => el("td", { class: kind }, cell(row, index)));
  const body = rows.map((row, index) => el("tr", attributes(row), cells(row, index)));
  return el("div.scroll", el("table", el("thead", el("tr", head)), el("tbody", body)));
}

/** The rows of the place's page, and the buttons that turn it. Without a page it shows the row at `wanted`. */
export function paged(rows, wanted = 0) {
  const pages = Math.ceil(rows.length / PAGE_ROWS);
  const page = Math.max(1, Math.min(pages, parseInt(place().page) || Math.floor(wanted / PAGE_ROWS) + 1));
  const [first, last] = [(page - 1) * PAGE_ROWS, Math.min(rows.length, page * PAGE_ROWS)];
  const turn = (label, to) =>
    button(label, () => choose({ page: to }), { id: `page-${label}`, disabled: to < 1 || to > pages });
  const range = el("span.hint", `${number(first + 1)} to ${number(last)} of ${number(rows.length)}`);
  const pager = pages > 1 && el("div.pager", range, turn("Previous", page - 1), turn("Next", page + 1));
  return [rows.slice(first, last), pager];
}
