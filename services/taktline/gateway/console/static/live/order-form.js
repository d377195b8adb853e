// The fields of one order, for a quote, an amendment or a what-if.

import { el } from "../parts/dom.js";
import { field, input, rowList, select } from "./forms.js";

/** An id for an order that is only tried. */
export function trialId() {
  return `new-${Date.now().toString(36)}`;
}

function lineRow(plant, line = {}) {
  const options = plant.models.flatMap(({ id, skus }) => [[id, id], ...skus.map((sku) => [sku, `${id}: ${sku}`])]);
  if (line.item && !options.some(([value]) => value === line.item)) options.unshift([line.item, line.item]);
  const item = select(options, line.item);
  const quantity = input("number", { min: 1, step: 1, required: true, value: line.quantity });
  const price = input("number", { min: 0, step: "any", placeholder: "List price", value: line.price });
  return {
    fields: [field("Item", item), field("Quantity", quantity), field("Price each", price)],
    read: () => ({
      item: item.value,
      quantity: quantity.valueAsNumber,
      price: price.value === "" ? undefined : price.valueAsNumber,
    }),
  };
}

export function orderFields(plant, order = { lines: [{}] }) {
  const customer = input("text", { value: order.customer });
  const due = input("date", { required: true, value: order.due_date });
  const priority = input("checkbox", { checked: order.priority });
  const lines = rowList({ add: "Add a line", makeRow: (line) => lineRow(plant, line), values: order.lines, least: 1 });
  const head = [field("Customer", customer), field("Requested date", due), el("label.inline", priority, "Priority")];
  return {
    fields: el("div.stack", el("div.fields", head), lines.fields),
    read: () => ({
      ...order,
      customer: customer.value,
      due_date: due.value,
      priority: priority.checked,
      lines: lines.read(),
    }),
  };
}
