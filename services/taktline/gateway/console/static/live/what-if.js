// The what-if form. It keeps what was typed while the reader looks at other views.

import { drawCharts } from "../charts/chart.js";
import { card, heading, notice } from "../parts/blocks.js";
import { el, fill } from "../parts/dom.js";
import { dayDate, fullDate, number } from "../parts/format.js";
import { call, plantPath, refusal } from "./api.js";
import { comparison } from "./comparison.js";
import { field, form, input, rowList, select } from "./forms.js";
import { orderFields, trialId } from "./order-form.js";

let kept = {};

export function whatIfView({ plant, availability }) {
  if (kept.key !== `${plant.id} ${availability.plant_revision}`) {
    kept = { key: `${plant.id} ${availability.plant_revision}`, ...build(plant, availability) };
  }
  kept.bookIs(JSON.stringify(availability));
  return kept.view;
}

function group(title, ...content) {
  return el("fieldset", el("legend", title), content);
}

function capacityFields({ calendar, line }) {
  const overtime = input("number", {
    min: 0,
    max: 1440,
    step: "any",
    required: true,
    value: calendar.overtime_minutes,
  });
  const positions = input("number", { min: 1, step: 1, required: true, value: line.positions });
  const ifChanged = (control, now) => (control.valueAsNumber === now ? undefined : control.valueAsNumber);
  const fields = [
    field(`Overtime minutes a day (now ${number(calendar.overtime_minutes)})`, overtime),
    field(`Positions on the line (now ${line.positions})`, positions),
  ];
  return {
    fields: group("Capacity", el("div.fields", fields)),
    read: () => ({
      overtime_minutes: ifChanged(overtime, calendar.overtime_minutes),
      positions: ifChanged(positions, line.positions),
    }),
  };
}

function receiptFields({ materials }) {
  const receipts = materials.flatMap(({ id, receipts }) => receipts.map((receipt) => ({ material: id, ...receipt })));
  const options = receipts.map((r, at) => [String(at), `${r.material}: ${number(r.quantity)} on ${dayDate(r.date)}`]);
  const makeRow = () => {
    const [which, date] = [select(options), input("date", { required: true })];
    const read = () => ({
      material: receipts[which.value].material,
      date: receipts[which.value].date,
      new_date: date.value,
    });
    return { fields: [field("Receipt", which), field("Comes on", date)], read };
  };
  const moves = rowList({ add: "Move a receipt", makeRow });
  return {
    fields: group("Material", receipts.length ? moves.fields : el("p.hint", "The plant expects no receipts.")),
    read: () => ({ receipts: moves.read() }),
  };
}

function holidayFields({ calendar }, { days }) {
  const ahead = [...new Set(calendar.holidays)].filter((date) => date >= days[0]?.date && date <= days.at(-1).date);
  const worked = ahead.map((date) => input("checkbox", { value: date }));
  const makeRow = () => {
    const date = input("date", { required: true });
    return { fields: field("Closed on", date), read: () => date.value };
  };
  const added = rowList({ add: "Add a holiday", makeRow });
  return {
    fields: group(
      "Holidays",
      worked.map((box) => el("label.inline", box, `Work on ${fullDate(box.value)}`)),
      added.fields,
    ),
    read: () => ({
      add_holidays: added.read(),
      remove_holidays: worked.filter((box) => box.checked).map((box) => box.value),
    }),
  };
}

function newOrderFields(plant) {
  const orders = rowList({ add: "Add an order", drop: "Remove this order", makeRow: () => orderFields(plant) });
  return {
    fields: group("New orders", orders.fields),
    read: () => ({ orders: orders.read().map((order, at) => ({ ...order, id: `${trialId()}-${at + 1}` })) }),
  };
}

function build(plant, availability) {
  const groups = [
    capacityFields(plant),
    receiptFields(plant),
    holidayFields(plant, availability),
    newOrderFields(plant),
  ];
  const [outdated, answer] = [el("div.faults"), el("div.stack", { id: "comparison", tabindex: -1 })];
  const warn = (cause) =>
    answer.firstChild && fill(outdated, notice("note", `${cause} since this comparison. Compare again.`));
  let book;

  async function submit() {
    const body = Object.assign({}, ...groups.map(({ read }) => read()));
    if (
      Object.values(body)
        .flat()
        .every((value) => value === undefined)
    )
      throw refusal("Change something first.");
    const { today, changed } = await call("POST", plantPath(plant.id, "what-if"), { body });
    fill(outdated);
    drawCharts(fill(answer, comparison(today, changed, plant, body.orders)));
    answer.focus({ preventScroll: true });
    answer.firstChild.scrollIntoView({ block: "nearest" });
  }

  const changes = el(
    "div.changes",
    { oninput: () => warn("The form has changed") },
    groups.map(({ fields }) => fields),
  );
  const head = {
    title: "Try a change",
    hint: "See what it would do to promises and profit. Nothing is booked or saved.",
  };
  return {
    view: el(
      "div.stack",
      heading("What if"),
      card(head, form({ label: "Compare with today", submit }, changes)),
      outdated,
      answer,
    ),
    bookIs(now) {
      if (book !== now) warn("The bookings have changed");
      book = now;
    },
  };
}
