// Forms, dialogs, and the short messages that say what an action did.

import { button, notice } from "../parts/blocks.js";
import { el, fill } from "../parts/dom.js";

const TOAST_MILLISECONDS = 8000;
const toasts = document.body.appendChild(el("div.toasts", { "aria-live": "polite" }));

export function toast(text, tone = "good") {
  const message = toasts.appendChild(notice(tone, text));
  message.addEventListener("click", () => message.remove());
  setTimeout(() => message.remove(), tone === "good" ? TOAST_MILLISECONDS : 3 * TOAST_MILLISECONDS);
}

/** Runs `work` unless `control` is still busy with the last, and shows a refusal in `faults` or else as a toast. */
export async function attempt(control, work, faults) {
  if (control.hasAttribute("aria-busy")) return;
  control.setAttribute("aria-busy", true);
  if (faults) fill(faults);
  try {
    await work();
  } catch (error) {
    if (!error.forReader) reportError(error);
    if (faults) fill(faults, notice("bad", error.message));
    else toast(error.message, "bad");
  } finally {
    control.removeAttribute("aria-busy");
  }
}

export function actionButton(label, work, attributes) {
  return button(label, (event) => attempt(event.currentTarget, work), attributes);
}

export function field(label, control) {
  return el("label", label, control);
}

export function input(type, attributes = {}) {
  return el("input", { type, autocomplete: "off", ...attributes });
}

export function select(options, chosen) {
  return el(
    "select",
    options.map(([value, text]) => el("option", { value, selected: value === chosen }, text)),
  );
}

/** A form that stays as it was typed when `submit` is refused. `label` is its main button's, or that button. */
export function form({ label, submit, others }, ...content) {
  const faults = el("div.faults");
  const main = typeof label === "string" ? el("button.primary", label) : label;
  const onsubmit = (event) => {
    event.preventDefault();
    attempt(main, submit, faults);
  };
  return el("form", { onsubmit }, content, faults, el("div.tools.ending", others, main));
}

/** Opens a form in a dialog. It closes unless `submit` throws or returns false. */
export function ask({ title, label, submit, wide, leave = "Close" }, ...content) {
  const dialog = el(wide ? "dialog.wide" : "dialog", { "aria-label": title, onclose: () => dialog.remove() });
  const finish = async () => (await submit()) !== false && dialog.close();
  const others = button(leave, () => dialog.close());
  document.body.append(fill(dialog, form({ label, submit: finish, others }, el("h2", title), content)));
  dialog.showModal();
}

/** A list of rows that the reader can add to and take from. `makeRow(value)` gives `{ fields, read }`. */
export function rowList({ add, drop = "Remove", makeRow, values = [], least = 0 }) {
  const [list, readers] = [el("div.stack"), new Map()];
  const adder = button(add, () => append().querySelector("input, select").focus());

  function changed() {
    for (const row of readers.keys()) row.lastChild.disabled = readers.size <= least;
    list.dispatchEvent(new Event("input", { bubbles: true }));
  }

  function append(value) {
    const { fields, read } = makeRow(value);
    const remove = () => {
      readers.delete(row);
      row.remove();
      adder.focus();
      changed();
    };
    const row = list.appendChild(el("div.fields", fields, button(drop, remove)));
    readers.set(row, read);
    changed();
    return row;
  }

  values.forEach((value) => append(value));
  return { fields: [list, el("div", adder)], read: () => [...readers.values()].map((read) => read()) };
}
