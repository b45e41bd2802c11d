// Settings as a form sees them: what is saved, under what was typed and has not been accepted.

import { act, app, draw } from "./store.js";

export const at = (tables, key) => key.split(".").reduce((inner, part) => inner?.[part === "*" ? 0 : part], tables);

/** The description of a dotted key, with that of the table which holds it. */
export function nodeAt(key, root = app.basics.forms.scenario) {
  let node = root, table;
  for (const part of key.split(".")) [table, node] = [node, node?.entry ?? node?.keys?.[part] ?? node?.each];
  return node && { ...node, table };
}

/** A value written as in the file. */
export class Text {
  constructor(text) { this.text = text; }
}

export function toml(value) {
  if (value instanceof Text) return value.text;
  if (Array.isArray(value)) return `[${value.map(toml).join(", ")}]`;
  if (value === null || typeof value !== "object") return value === null || value === undefined ? "" : JSON.stringify(value);
  return `{ ${Object.entries(value).map(([key, item]) => `${/^[\w-]+$/.test(key) ? key : JSON.stringify(key)} = ${toml(item)}`).join(", ")} }`;
}

function body(changes) {
  const entries = Object.entries(changes), isText = ([, value]) => value instanceof Text;
  return {
    keys: Object.fromEntries(entries.filter((entry) => !isText(entry))),
    texts: Object.fromEntries(entries.filter(isText).map(([key, value]) => [key, value.text])),
  };
}

const drafts = {};
export const forgetDrafts = () => { for (const id of Object.keys(drafts)) delete drafts[id]; };
const tableOf = (key) => key.split(".").slice(0, key.startsWith("farmers.") ? 3 : 1).join(".");

/**
 * `source` has an `id`, its `values`, `isGiven(key)`, and the `path` and `fixed` part of the request that saves it.
 * It may `spell` changes out first. A change that is refused is kept, and sent again with the next to its table:
 * a rule and the amount that it needs can only be accepted together.
 */
export function sheet(source) {
  const own = (drafts[source.id] ??= {}), place = (key) => `${source.id} ${key}`;
  for (const [key, draft] of Object.entries(own)) if (draft.isSaved && source.isFresh) delete own[key];

  function value(key) {
    const over = Object.keys(own).filter((other) => key === other || key.startsWith(`${other}.`)).at(-1);
    if (over && !(own[over].isSaved && own[over].value === null)) return over === key ? own[key].value : at(own[over].value, key.slice(over.length + 1));
    return source.value ? source.value(key) : at(source.values, key);
  }

  const send = (keys, key) => {
    const changes = Object.fromEntries(keys.map((one) => [one, own[one].value]));
    return act(source.path, { ...source.fixed, ...body(source.spell?.(changes) ?? changes) }, place(key));
  };

  async function set(key, given) {
    for (const other of Object.keys(own)) if (other.startsWith(`${key}.`)) delete own[other];
    const draft = (own[key] = { value: given });
    const alike = Object.keys(own).filter((other) => other === key || (own[other].isRefused && tableOf(other) === tableOf(key)));
    let saved = (await send(alike, key)) && alike;
    if (!saved && alike.length > 1 && own[key] === draft && given === null) saved = (await send([key], key)) && [key];
    draft.isRefused = !saved;
    for (const other of alike) if (other !== key && saved !== null && saved.includes(other)) delete app.faults[place(other)];
    for (const other of saved || []) if (own[other] && (other !== key || own[key] === draft)) own[other] = { ...own[other], isSaved: true, isRefused: false };
    draw();
  }

  /** What the page itself could not read. */
  function refuse(key, text, cause) {
    own[key] = { value: new Text(text), isUnread: true };
    app.faults[place(key)] = cause;
    draw();
  }

  function revert(key) {
    if (!own[key] || own[key].isSaved) return set(key, null);
    delete own[key];
    delete app.faults[place(key)];
    return draw();
  }

  return {
    ...source, value, set, refuse, revert, place,
    fault: (key) => own[key] && app.faults[place(key)],
    isGiven: (key) => (own[key] ? own[key].value !== null : source.isGiven(key)),
  };
}

/** A list within a table is saved whole, as one value. */
export function entrySheet(outer, list) {
  const isIn = (key) => key.startsWith(`${list}.`);
  function set(key, given) {
    const entries = structuredClone(outer.value(list) ?? []), parts = key.slice(list.length + 1).split("."), last = parts.pop();
    const holder = parts.reduce((inner, part) => (inner[part] ??= {}), entries);
    if (given !== null) holder[last] = given instanceof Text ? given.text : given;
    else if (holder === entries) entries.splice(Number(last), 1);
    else delete holder[last];
    return outer.set(list, entries.length ? entries : null);
  }
  return { ...outer, set, refuse: set, revert: (key) => set(key, null), isGiven: (key) => !isIn(key) && outer.isGiven(key) };
}
