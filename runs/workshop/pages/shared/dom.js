// Building pages. Text only ever enters as text nodes, so a name cannot become markup.

const present = (children) =>
  children.flat(Infinity).filter((child) => child !== null && child !== undefined && child !== false);

function build(element, classes, properties, children) {
  if (classes.length) element.setAttribute("class", classes.join(" "));
  for (const [name, value] of Object.entries(properties || {})) {
    if (value === null || value === undefined) continue;
    if (name.startsWith("on")) element[name] = value;
    else if (name === "style") Object.assign(element.style, value);
    else if (name.startsWith("aria-")) element.setAttribute(name, String(value));
    else if (value !== false) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...present(children));
  return element;
}

/** An HTML element, as in h("p.note", null, "Text"). */
export function h(kind, properties, ...children) {
  const [tag, ...classes] = kind.split(".").filter(Boolean);
  return build(document.createElement(tag), classes, properties, children);
}

/** An SVG element. */
export function s(kind, properties, ...children) {
  const [tag, ...classes] = kind.split(".");
  return build(document.createElementNS("http://www.w3.org/2000/svg", tag), classes, properties, children);
}

/** The focus stays in the same place, for those who use a keyboard. */
export function fill(element, ...children) {
  const way = [];
  for (let inner = document.activeElement; inner !== element && element.contains(inner); inner = inner.parentElement) {
    way.unshift([...inner.parentElement.children].indexOf(inner));
  }
  element.textContent = "";
  element.append(...present(children));
  const heir = way.reduce((outer, n) => outer && outer.children[n], element);
  if (way.length && heir) heir.focus({ preventScroll: true });
  return element;
}

// The second half of a double tap would land on whatever the first has put under the finger.
const DOUBLE_TAP_MS = 350, FINGER_PX = 20;
let lastTap = { timeStamp: -Infinity };
addEventListener("click", (event) => {
  if (!event.detail || event.target.closest("input, select, label")) return;
  const isNear = Math.hypot(event.clientX - lastTap.clientX, event.clientY - lastTap.clientY) < FINGER_PX;
  if (isNear && event.timeStamp - lastTap.timeStamp < DOUBLE_TAP_MS) event.stopPropagation();
  else lastTap = event;
}, true);

export const show = (...children) => fill(document.getElementById("page"), children);

/** A part of a page that is drawn anew only when its facts change, so that no tap is lost. */
export function region(kind) {
  const element = h(kind);
  let drawn;
  element.update = (facts, draw) => {
    const now = JSON.stringify([facts, document.documentElement.lang]);
    if (now === drawn) return false;
    drawn = now;
    fill(element, draw());
    return true;
  };
  element.forget = () => { drawn = null; };
  return element;
}

/** A row of buttons of which one is pressed. `options` are [value, label]. */
export function oneOf(options, current, pick, disabled = false) {
  return h("div.one-of", { role: "group" }, options.map(([value, label]) =>
    h("button", { "aria-pressed": value === current, disabled, onclick: () => pick(value) }, label)));
}

export const setting = (name, label, control, note) =>
  h("div.setting", { "data-setting": name }, h("span", null, label, note && h("small", null, note)), control);

export const isSame = (one, other) => JSON.stringify(one) === JSON.stringify(other);
export const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
export const range = (count) => Array.from({ length: count }, (_, n) => n);

let noticeTimer;
export function notify(text) {
  const notice = fill(document.getElementById("notice"), text);
  (document.querySelector("dialog[open]") || document.body).append(notice);
  notice.hidden = false;
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => { notice.hidden = true; }, Math.max(5000, 80 * text.length));
}

// Some phones refuse storage. The page then works until it is closed.
const unstored = {};
export function recall(name) {
  try { return JSON.parse(localStorage.getItem(name)) || unstored[name]; } catch (_) { return unstored[name]; }
}
export function remember(name, value) {
  unstored[name] = value;
  try { localStorage.setItem(name, JSON.stringify(value)); } catch (_) { /* kept above */ }
}
