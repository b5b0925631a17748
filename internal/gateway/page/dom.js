// Builds the page's elements. Text only ever goes in as text nodes.

export const $ = (selector) => document.querySelector(selector);

/** Makes an element, such as el("span.badge", 3). */
export function el(spec, ...children) {
  const [tag, ...classes] = spec.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  element.append(...children);
  return element;
}

export function styled(element, style) {
  Object.assign(element.style, style);
  return element;
}

export const plainID = (id) => Object.assign(el("span.id", id), { title: id });

export const addressOf = (id, more) => `#${new URLSearchParams({ vertex: id, ...more })}`;

/** An id that looks its vertex up. */
export const link = (id) => Object.assign(el("a.id", id), { title: id, href: addressOf(id) });

/** A list of [name, value] pairs. */
export const facts = (pairs) => el("dl.facts", ...pairs.map(([name, value]) => el("div", el("dt", name), el("dd", value))));

const FOCUSABLE = "a[href], button";
const waiting = new WeakMap();

/** Replaces an element's content. The keyboard's focus moves to what takes its place, and a click that has begun is let finish. */
export function fill(element, ...children) {
  clearTimeout(waiting.get(element));
  if (element.querySelector(":active")) return void waiting.set(element, setTimeout(fill, 100, element, ...children));
  const focused = document.activeElement, place = [...element.querySelectorAll(FOCUSABLE)].indexOf(focused);
  const scrolled = [...element.querySelectorAll(".rows, .members")].map((list) => list.scrollTop);
  element.replaceChildren(...children);
  element.querySelectorAll(".rows, .members").forEach((list, at) => (list.scrollTop = scrolled[at] ?? 0));
  if (place < 0) return;
  const now = [...element.querySelectorAll(FOCUSABLE)].filter((candidate) => !candidate.hidden);
  focus(now.find((candidate) => candidate.href && candidate.href === focused.href) ?? now[Math.min(place, now.length - 1)] ?? element);
}

/** Moves the focus to any element, without scrolling. */
export function focus(element) {
  if (element.tabIndex < 0) element.tabIndex = -1;
  element.focus({ preventScroll: true });
}

/** What is typed in a field, less stray blanks. An id that the page has put there stays as it is. */
export const typedID = (field) => (field.value === field.dataset.exact ? field.value : field.value.trim());

const dateAndTime = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "medium", timeZone: "UTC" }).format;
export const utc = (time) => `${dateAndTime(new Date(time))} UTC`;

/** Changes a text only if it differs, since a screen reader announces every change of a live region. */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export const number = new Intl.NumberFormat("en", { maximumFractionDigits: 0 }).format;
export const compact = new Intl.NumberFormat("en", { notation: "compact" }).format;
export const count = (n, one, many = `${one}s`) => `${number(n)} ${n === 1 ? one : many}`;

const significant = new Intl.NumberFormat("en", { maximumSignificantDigits: 4 }).format;

/** A measured number, which may be of any size. */
export function quantity(n) {
  if (typeof n === "bigint") return number(n);
  const size = Math.abs(n);
  if (size >= 1e16 || (size > 0 && size < 1e-4)) return n.toExponential(3);
  return size >= 1000 ? number(n) : significant(n);
}

/** Any value of an app's, as it is in the JSON but for a string's quotes. */
export function literal(value) {
  if (value === null) return "none";
  return typeof value === "object" ? JSON.stringify(value, (_, part) => (typeof part === "bigint" ? String(part) : part)) : String(value);
}

/** A field's name as a label, such as "Max core" for max_core. */
export const title = (name) => name.replaceAll("_", " ").replace(/^./, (letter) => letter.toUpperCase());

/** Gives a select its options, as [value, text] pairs, and keeps its choice if that is still among them. */
export function setOptions(select, pairs, preferred = []) {
  select.hidden = pairs.length < 2;
  if (String(pairs) === String([...select.options].map((option) => [option.value, option.text]))) return;
  const choice = [select.value, ...preferred].find((wanted) => pairs.some(([value]) => value === wanted));
  select.replaceChildren(...pairs.map(([value, text]) => new Option(text, value, false, value === choice)));
}

export function duration(seconds) {
  if (seconds < 1) return `${(seconds * 1000).toFixed(seconds > 0 && seconds < 0.01 ? 1 : 0)} ms`;
  const [size, unit] = [[86400, "d"], [3600, "h"], [60, "min"], [1, "s"]].find(([size]) => seconds >= size);
  return `${+(seconds / size).toFixed(1)} ${unit}`;
}

export function bytes(n) {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, n)) / 3));
  return `${(n / 1000 ** power).toFixed(power ? 1 : 0)} ${["B", "kB", "MB", "GB", "TB"][power]}`;
}
