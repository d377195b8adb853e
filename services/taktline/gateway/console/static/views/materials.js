// Materials that the bookings nearly use up.

import { badge, card, nothing } from "../parts/blocks.js";
import { el } from "../parts/dom.js";
import { dayDate, number, percent } from "../parts/format.js";
import { table } from "../parts/table.js";

// A material runs low when less than this share is left of all that has come in by then.
const LOW = 0.1;
const MOST_ROWS = 12;

/** The day on which the least of a material is left, or the first day on which there is not enough for a unit. */
function lowestPoint(material, { plant, availability }) {
  const perUnit = d3.min(
    plant.models,
    (model) => new Map(Object.entries(model.materials)).get(material.id) || undefined,
  );
  const points = availability.days.map(({ date, materials }) => {
    const supply =
      material.stock + d3.sum(material.receipts, (receipt) => (receipt.date <= date ? receipt.quantity : 0));
    const left = Object.hasOwn(materials, material.id) ? materials[material.id] : supply;
    return { id: material.id, date, left, share: supply > 0 ? left / supply : 0, out: left < perUnit };
  });
  const point = perUnit && (points.find(({ out }) => out) ?? d3.least(points, ({ share }) => share));
  return (
    point && { ...point, next: d3.min(material.receipts.map(({ date }) => date).filter((date) => date > point.date)) }
  );
}

export function materialsCard(book) {
  const points = book.plant.materials.map((material) => lowestPoint(material, book));
  const low = d3.sort(
    points.filter((p) => p && (p.out || p.share < LOW)),
    (p) => !p.out,
    (p) => p.date,
    (p) => p.share,
  );
  const columns = [
    ["Material", (point) => point.id],
    ["Left", (point) => (point.out ? badge("Used up", "warn") : number(point.left, 1)), "numeric"],
    ["On", (point) => dayDate(point.date), "date"],
    ["Next receipt", (point) => (point.next ? dayDate(point.next) : el("span.hint", "None")), "date"],
  ];
  return card(
    { title: "Materials running low", hint: `The bookings leave less than ${percent(LOW)} of what has come in.` },
    low.length ? table(columns, low.slice(0, MOST_ROWS)) : nothing("No material runs low."),
    low.length > MOST_ROWS &&
      el(
        "p.hint",
        `And ${low.length - MOST_ROWS} more: ${low
          .slice(MOST_ROWS)
          .map((p) => p.id)
          .join(", ")}.`,
      ),
  );
}
