// Uploading orders: first what the file was understood to say, and only then a booking.

import { notice } from "../parts/blocks.js";
import { el, fill } from "../parts/dom.js";
import { count, fullDate, number, money, sentence } from "../parts/format.js";
import { table } from "../parts/table.js";
import { items } from "../parts/words.js";
import { call, plantPath } from "./api.js";
import { ask, field, input, select } from "./forms.js";

const MOST_ROWS = 200;
const DATE_ORDERS = [
  ["", "As the file shows"],
  ["dmy", "Day first"],
  ["mdy", "Month first"],
  ["ymd", "Year first"],
];
const DECIMAL_MARKS = [
  ["", "As the file shows"],
  [".", "Point: 1.5"],
  [",", "Comma: 1,5"],
];

/** How to read a file whose own cells leave it open. */
function readingFields() {
  const controls = {
    date_order: ["Dates", select(DATE_ORDERS)],
    decimal_mark: ["Decimal mark", select(DECIMAL_MARKS)],
    encoding: ["Encoding", input("text", { placeholder: "Such as cp1254", size: 14 })],
    sheet: ["Sheet", input("text", { size: 12 })],
  };
  return {
    fields: el(
      "div.fields",
      Object.values(controls).map(([label, control]) => field(label, control)),
    ),
    read: () => Object.fromEntries(Object.entries(controls).map(([name, [, control]]) => [name, control.value])),
  };
}

function previewOf({ orders, notes }, plant) {
  const value = (order) => d3.sum(order.lines, (line) => line.quantity * line.price);
  const units = d3.sum(
    orders.flatMap((order) => order.lines),
    (line) => line.quantity,
  );
  const columns = [
    ["Order", (order) => order.id, "date"],
    ["Customer", (order) => order.customer],
    ["Priority", (order) => order.priority && "Yes"],
    ["Requested", (order) => fullDate(order.due_date), "date"],
    ["Items", (order) => items(order.lines, 4)],
    ["Value", (order) => money(value(order), plant.currency), "numeric"],
  ];
  const total = money(d3.sum(orders, value), plant.currency);
  return [
    el(
      "p",
      el("strong", `${count(orders.length, "order")}, ${count(units, "unit")}, ${total}.`),
      " Nothing is booked yet.",
    ),
    notes.map((note) => notice("note", sentence(note))),
    orders.length > 0 && table(columns, orders.slice(0, MOST_ROWS)),
    orders.length > MOST_ROWS && el("p.hint", `The first ${number(MOST_ROWS)} are shown.`),
  ];
}

export function askUpload(plant, { change }) {
  const file = input("file", { required: true, accept: ".csv,.tsv,.txt,.xlsx,.xlsm,.xls,.ods,.json" });
  const reading = readingFields();
  const [preview, main] = [el("div.stack", { role: "status" }), el("button.primary", "Preview")];
  let [understood, turns] = [null, 0];

  async function read() {
    const turn = ++turns;
    understood = null;
    fill(preview);
    fill(main, "Preview");
    if (!file.files.length) return;
    const [body, path] = [file.files[0], plantPath(plant.id, "order-files", "preview")];
    const answer = await call("POST", path, { body, query: { name: body.name, ...reading.read() } }).catch(
      (error) => error,
    );
    if (turn !== turns) return;
    if (answer instanceof Error) return fill(preview, notice("bad", answer.message));
    fill(preview, previewOf(answer, plant));
    if (!answer.orders.length) return;
    understood = answer.orders;
    fill(main, `Book ${count(understood.length, "order")}`);
  }

  // What is booked is what was shown, even if the file has been saved again since.
  const submit = () =>
    understood ? change("POST", ["orders"], { body: { orders: understood } }) : read().then(() => false);
  const choices = el("div.stack", { onchange: read }, field("Order file: CSV or a workbook", file), reading.fields);
  ask({ title: "Upload orders", label: main, submit, wide: true }, choices, preview);
}
