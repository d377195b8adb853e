// The views of a plan, which the console and plan.html share.
//
// Each takes a book: { plant, availability, records, days, loadDay(date) }, and in the console a desk to act with.

import { dayView } from "./day.js";
import { ordersView } from "./orders.js";
import { overview } from "./overview.js";

export const PLAN_VIEWS = [
  ["overview", "Overview", overview],
  ["orders", "Orders", ordersView],
  ["days", "Days", dayView],
];
