// Changing the page in place, so that no focus, scrolling or half-made click is lost.

import { h } from "../shared/dom.js";

const HANDLERS = ["onclick", "onchange", "oninput", "onkeydown", "ondrop"];
const kind = (node) => `${node.nodeName} ${node.classList?.[0]} ${node.dataset?.key}`;

/** The place of an element that looks after itself, as a map does. */
export const slot = (name, element) => Object.assign(h("div.slot", { "data-key": name }), { kept: element });

function settle(node) {
  for (const one of [node, ...(node.querySelectorAll?.(".slot") ?? [])]) if (one.kept) one.replaceChildren(one.kept);
  return node;
}

function update(old, fresh) {
  if (!old.attributes) {
    if (old.data !== fresh.data) old.data = fresh.data;
    return;
  }
  if (fresh.kept) {
    if (old.firstChild !== fresh.kept) old.replaceChildren(fresh.kept);
    return;
  }
  const { value, checked } = fresh;
  for (const { name } of [...old.attributes]) if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value: text } of fresh.attributes) {
    if (old.getAttribute(name) === text) continue;
    if (name === "style") old.style.cssText = text;
    else old.setAttribute(name, text);
  }
  for (const name of HANDLERS) old[name] = fresh[name];
  morph(old, [...fresh.childNodes]);
  if (old.matches("input:not([type=file]), select")) {
    // A date that is half typed has no value yet.
    const isBusy = old.type === "date" && old === document.activeElement;
    if (old.value !== value && !isBusy) old.value = value;
    old.checked = checked;
  }
}

/** Makes the children of `parent` like `nodes`. Those of one tag, first class and data-key are reused. */
export function morph(parent, nodes) {
  const spare = new Map();
  for (const old of parent.childNodes) spare.get(kind(old))?.push(old) ?? spare.set(kind(old), [old]);
  const pairs = nodes.map((fresh) => [spare.get(kind(fresh))?.shift(), fresh]);
  for (const old of [...spare.values()].flat()) old.remove();
  let next = parent.firstChild;
  for (const [old, fresh] of pairs) {
    if (old && old === next) next = next.nextSibling;
    else parent.insertBefore(old ?? settle(fresh), next);
    if (old) update(old, fresh);
  }
}
