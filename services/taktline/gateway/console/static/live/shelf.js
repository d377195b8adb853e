// What has been read of one plant. A part is read when a view needs it, and again once an event has outdated it.

import { call, listAll, plantPath } from "./api.js";

const MOST_ORDERS = 3000;
const PAST_DAYS = 31;
const OUTDATED_BY = {
  "day.planned": ["days", "day"],
  "day.failed": ["days", "day"],
  "day.booked": ["days", "day", "availability", "records"],
  "order.decided": ["availability", "records"],
  "order.at_risk": ["records"],
  "order.refused": [],
};

export function shelfFor(plantId) {
  const parts = new Map();
  const path = (...rest) => plantPath(plantId, ...rest);

  /** Keeps one answer of each part: the one for the latest `key`. */
  function kept(part, read, key) {
    if (!parts.has(part) || parts.get(part).key !== key) {
      const entry = { key, answer: read() };
      parts.set(part, entry);
      entry.answer.catch(() => parts.get(part) === entry && parts.delete(part));
    }
    return parts.get(part).answer;
  }

  async function readDay(date) {
    const { day } = await call("GET", path("days", date));
    const query = { plant: plantId, revision: String(day.plant_revision), date };
    return { day, clock: await call("GET", "console/clock", { query }) };
  }

  /** A long order book is cut short, but never by an open order. */
  async function readOrders(search) {
    const read = (query, most) => listAll(path("orders"), "records", query, most);
    const first = await read({}, MOST_ORDERS);
    if (first.length < MOST_ORDERS) return { records: first };
    const open = await read({ states: ["ORDER_STATE_OFFERED", "ORDER_STATE_PROMISED"] });
    const found = search ? await read({ search }, MOST_ORDERS) : [];
    const byId = new Map([...first, ...open, ...found].map((record) => [record.order.id, record]));
    return { records: [...byId.values()], cutShort: true };
  }

  async function readPlant(date) {
    const availability = await kept("availability", () => call("GET", path("availability")));
    const revision = availability.plant_revision;
    const recent = d3.utcDay.offset(new Date(availability.days[0].date), -PAST_DAYS).toISOString().slice(0, 10);
    const first_date = d3.min([recent, date]);
    const [{ plant }, days] = await Promise.all([
      kept("plant", () => call("GET", path(), { query: { revision } }), revision),
      kept("days", () => listAll(path("days"), "days", { brief: true, first_date }), first_date),
    ]);
    return { plant, availability, days };
  }

  return {
    /** Without the name of an event that it knows, it forgets everything. */
    outdate(event) {
      for (const part of OUTDATED_BY[event] ?? [...parts.keys()]) parts.delete(part);
    },

    /** `older` is text to look for among the orders that are too many to read, and `date` the day to show. */
    async book({ withOrders, older, date }) {
      const [standing, orders] = await Promise.all([
        readPlant(date),
        withOrders && kept("records", () => readOrders(older), older),
      ]);
      return { ...standing, ...orders, loadDay: (date) => kept("day", () => readDay(date), date) };
    },
  };
}
