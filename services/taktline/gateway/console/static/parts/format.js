// Numbers, money and dates as text.

const formats = new Map();

function numberFormat(options) {
  const key = JSON.stringify(options);
  if (!formats.has(key)) formats.set(key, new Intl.NumberFormat("en", options));
  return formats.get(key);
}

export function number(value, decimals = 2) {
  return numberFormat({ maximumFractionDigits: decimals, signDisplay: "negative" }).format(value);
}

export function percent(share, decimals = 0) {
  return `${number(100 * share, decimals)}%`;
}

/** A small chance is never shown as none. */
export function chance(share) {
  return share > 0 && share < 0.001 ? "<0.1%" : percent(share, 1);
}

export function money(amount, currency, options = {}) {
  if (!/^[A-Z]{3}$/.test(currency)) return number(amount);
  return numberFormat({ style: "currency", currency, ...options }).format(amount);
}

export function wholeMoney(amount, currency, options = {}) {
  return money(amount, currency, { maximumFractionDigits: 0, minimumFractionDigits: 0, ...options });
}

export function count(amount, noun) {
  return `${number(amount)} ${noun}${amount === 1 ? "" : "s"}`;
}

/** A plant's dates have no zone, so they are all read and written as UTC. */
function dateFormat(pattern) {
  const format = d3.utcFormat(pattern);
  return (date) => (date ? format(new Date(date)) : "");
}

export const shortDate = dateFormat("%-d %b");
export const dayDate = dateFormat("%a %-d %b");
export const fullDate = dateFormat("%a %-d %b %Y");
export const longDate = dateFormat("%A %-d %B %Y");
export const weekday = dateFormat("%a");

/** A timestamp on the plant's clock, or in UTC if the browser does not know its zone. */
export function instant(timestamp, timeZone) {
  const options = { weekday: "short", day: "numeric", month: "short", hour: "2-digit", minute: "2-digit" };
  try {
    return new Date(timestamp).toLocaleString("en-GB", { ...options, timeZone });
  } catch {
    return `${new Date(timestamp).toLocaleString("en-GB", { ...options, timeZone: "UTC" })} UTC`;
  }
}

/** Begins with a capital, unless it begins with the name of a file or field. */
export function sentence(text) {
  return text.replace(/^[a-z](?=[a-z]*(?:[ ,:]|$))/, (letter) => letter.toUpperCase());
}

/** "a, b, c and 4 more". */
export function some(names, most = 4) {
  const shown = names.slice(0, most).join(", ");
  return names.length > most ? `${shown} and ${names.length - most} more` : shown;
}
