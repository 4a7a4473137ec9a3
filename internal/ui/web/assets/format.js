// Numbers and times in words.

/** @param {number | null} value */
export function number(value, digits = 3) {
  if (value === null) return "unknown";
  if (value !== 0 && Math.abs(value) < 1e-4) return value.toExponential(1);
  return value.toLocaleString("en", { maximumSignificantDigits: digits }).replace("-", "−");
}

/** @param {number} amount @param {string} noun */
export const count = (amount, noun) => `${amount.toLocaleString("en")} ${noun}${amount === 1 ? "" : "s"}`;

/** Which links an absent verdict covers. @param {number} maxLag */
export const lags = (maxLag) => (maxLag ? `at a lag of up to ${count(maxLag, "tick")}` : "at lag 0");

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 90) return `${number(seconds, 2)} s`;
  if (seconds < 5400) return `${Math.round(seconds / 60)} min`;
  return seconds < 172800 ? `${number(seconds / 3600, 2)} h` : count(Math.round(seconds / 86400), "day");
}

/** @param {string} time */
export const secondsSince = (time) => (Date.now() - Date.parse(time)) / 1000;

/** @param {string} time */
export const ago = (time) => (secondsSince(time) < 90 ? "just now" : `${duration(secondsSince(time))} ago`);

/** @param {string} text */
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** Shortens a name for a canvas. @param {string} name @param {number} most */
export const clip = (name, most) => ([...name].length > most ? `${[...name].slice(0, most - 1).join("")}…` : name);

/** Puts room-2 before room-10. */
export const byName = new Intl.Collator(undefined, { numeric: true }).compare;
