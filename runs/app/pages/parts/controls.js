// A control for each kind of setting, with its unit, its range and its fault.

import { h } from "../shared/dom.js";
import { capital, cropName, t } from "../shared/words.js";
import { button, select, textBox } from "./pieces.js";
import { entrySheet, nodeAt, Text, toml } from "./sheet.js";
import { fault } from "./store.js";

export const MIXED = Symbol("differs between farms");
const LARGE = 1e5; // a limit beyond this only guards against slips
const isTable = (value) => Boolean(value) && typeof value === "object" && !(value instanceof Text);

export const written = (value) =>
  Number(value.toPrecision(12)).toLocaleString(document.documentElement.lang, { useGrouping: false, maximumFractionDigits: 12 });

/** Either decimal mark is taken. NaN if it could be read in two ways, as 1.200 in Spanish. */
export function read(text) {
  const group = written(0.5).includes(",") ? "." : ",", tidy = text.replace("−", "-").replace(/\s*%$/, "");
  if (new RegExp(`^-?[1-9]\\d{0,2}[${group}]\\d{3}$`).test(tidy)) return NaN;
  return /^[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?$/i.test(tidy) ? Number(tidy.replace(",", ".")) : NaN;
}

function rangeOf({ min, above, max, below, scale }) {
  const [low, high] = [min ?? above, max ?? below].map((end) => (Math.abs(end) < LARGE ? written(end * scale) : null));
  return low && high ? t("form.range", { low, high }) : low && t("form.from", { low });
}

function shown(value, write) {
  if (value instanceof Text) return value.text;
  return value === MIXED || value === null || value === undefined ? "" : write(value);
}

function box(form, key, value, write, enter, properties, clear = () => form.set(key, null)) {
  const placeholder = t(value === MIXED ? "form.mixed" : "form.usual");
  return textBox(form.place(key), shown(value, write), (text) => (text ? enter(text) : clear()), { placeholder, ...properties });
}

export function numberBox(form, key, node, value, properties, save = (given) => form.set(key, given)) {
  const enter = (text) => {
    const given = Number((read(text) / node.scale).toPrecision(12));
    const isOut = given < node.min || given <= node.above || given > node.max || given >= node.below;
    if (Number.isNaN(given) || (node.whole && given % 1)) return form.refuse(key, text, t(node.whole ? "form.not_whole" : "form.not_a_number", { example: written(1200.5) }));
    return isOut && rangeOf(node) ? form.refuse(key, text, t("form.out_of_range", { range: `${rangeOf(node)} ${node.unit}`.trim() })) : save(given);
  };
  return box(form, key, value, (own) => (typeof own === "number" ? written(own * node.scale) : String(own)), enter, { inputmode: "decimal", ...properties }, () => save(null));
}

function menu(form, key, options, value, properties) {
  const isKnown = options.some(([own]) => own === value), isUnset = value === null || value === undefined;
  const other = value === MIXED ? t("form.mixed") : isUnset ? t("form.usual") : isTable(value) ? t("form.as_in_file") : shown(value, String);
  const first = isKnown ? [] : [[isUnset ? null : MIXED, other]];
  return select([...first, ...options], isKnown ? value : first[0][0], (given) => given !== MIXED && form.set(key, given), properties);
}

const cropOptions = (form) => form.crops.map(([name]) => [name, capital(cropName(name))]);
const fileOptions = (form) => form.files.map((name) => [name, name]);

function chips(options, chosen, save, label, colours = []) {
  const name = (value) => options.find(([own]) => own === value)?.[1] ?? value, colour = (value) => colours.find(([own]) => own === value)?.[1];
  return h("div.chips", null,
    chosen.map((value, n) => button("chip", [colour(value) && h("i.swatch", { style: { background: colour(value) } }), name(value), " ×"],
      () => save(chosen.toSpliced(n, 1)), { "aria-label": t("form.remove_one", { name: name(value) }) })),
    select([[null, "+"], ...options.filter(([value]) => value !== "fallow" && !chosen.includes(value))], null,
      (value) => value && save([...chosen, value]), { "aria-label": `${label}: ${t("form.add")}` }));
}

const listed = (value) => (Array.isArray(value) ? value : []);
const cropChips = (form, crops, save, label) => chips(form.crops.map(([name]) => [name, cropName(name)]), crops, save, label, form.crops);

/** The crops of each of several years, which are a rotation's or else options. */
const years = (kind) => (form, key, node, value) => {
  const rows = listed(value).map((crops) => [crops].flat()), title = (n) => t(`form.${kind}`, { n: n + 1 });
  return h("div.rotation", null, value === MIXED && h("small", null, t("form.mixed")),
    rows.map((crops, n) => h("div.year", null, h("span", null, title(n)),
      cropChips(form, crops, (own) => form.set(key, rows.with(n, own)), title(n)),
      rows.length > 1 && button("link", t("form.remove"), () => form.set(key, rows.toSpliced(n, 1))))),
    button("link.add", t(`form.add_${kind}`), () => form.set(key, [...rows, []])));
};

function byCrop(form, key, node, value) {
  const crops = [...new Set([...Object.keys(value), ...form.grown, ...(key.startsWith("policy.") ? ["cover", "pasture"] : [])])];
  return h("div.by-crop", null, crops.map((crop) => h("label", null, capital(cropName(crop)),
    numberBox(form, `${key}.${crop}`, node, form.value(`${key}.${crop}`), {}, (given) => form.set(key, Object.fromEntries(Object.entries({ ...value, [crop]: given }).filter(([, own]) => own !== null)))),
    fault(form.fault(`${key}.${crop}`)))));
}

const CONTROLS = {
  number(form, key, node, value, properties) {
    if (isTable(value) && node.by_crop) return byCrop(form, key, node, value);
    const perCrop = () => form.set(key, Object.fromEntries(typeof value === "number" ? form.grown.map((crop) => [crop, value]) : []));
    return [
      isTable(value) ? h("small", null, t("form.as_in_file")) : typeof value === "string" ? null : [numberBox(form, key, node, value, properties), h("span.unit", null, node.unit)],
      node.by_crop && button("link", t("form.by_crop"), perCrop),
      node.or_file && (form.files.length > 0 || typeof value === "string") && h("span.or-file", null,
        menu(form, key, [[null, t("form.or_map")], ...fileOptions(form)], typeof value === "string" ? value : null, { "aria-label": `${node.label}: ${t("form.or_map")}` })),
    ];
  },
  choice: (form, key, node, value, properties) => menu(form, key, node.choices, value, properties),
  flag: (form, key, node, value, properties) => menu(form, key, [[true, t("yes")], [false, t("no")]], value, properties),
  crop: (form, key, node, value, properties) => menu(form, key, cropOptions(form), value, properties),
  file: (form, key, node, value, properties) => menu(form, key, fileOptions(form), value, properties),
  text: (form, key, node, value, properties) => (form.choices?.(key)
    ? menu(form, key, form.choices(key).map((name) => [name, name]), value, properties)
    : box(form, key, value, String, (text) => form.set(key, text), properties)),
  date: (form, key, node, value, properties) => box(form, key, value, String, (text) => form.set(key, text), { ...properties, placeholder: t("form.date") }),
  toml: (form, key, node, value, properties) => box(form, key, value, toml, (text) => form.set(key, new Text(text)), properties),
  crops: (form, key, node, value) => cropChips(form, listed(value), (crops) => form.set(key, crops.length ? crops : null), node.label),
  several: (form, key, node, value) => chips(node.entry.choices, listed(value), (chosen) => form.set(key, chosen), node.label),
  rotation: years("year"),
  options: years("option"),
  list(form, key, node, value) {
    const entries = listed(value), inner = entrySheet(form, key);
    return h("div.entries", null,
      entries.map((_, n) => h("fieldset", null, fields(inner, `${key}.${n}`), button("link", t("form.remove"), () => inner.set(`${key}.${n}`, null)))),
      button("link.add", t("form.add"), () => form.set(key, [...entries, {}])));
  },
};

/** Whether a key has an effect under its table's choice of rule or model. */
export function applies(form, key, node = nodeAt(key, form.root)) {
  if (!node.only) return true;
  const choice = form.value(key.replace(/[^.]+$/, node.table.switch)) ?? node.table.keys[node.table.switch].default;
  return choice !== MIXED && node.only.includes(String(choice).includes(":") ? "module:Class" : choice);
}

/** A message beside its setting needs no address, and can call the table's keys by their labels. */
function inWords(cause, key, node) {
  const bare = cause.replace(/^([^:]*\.toml: )*/, "").replace(new RegExp(`^${key.split(".")[0]}\\S*: `), "");
  return capital(bare.replace(/'(\w+)'/g, (quoted, name) => (node.table.keys?.[name] ? `“${node.table.keys[name].label}”` : quoted)));
}

/** A table that has an effect by being there. */
function optional(form, key, node) {
  const isOn = Boolean(form.value(key));
  return [
    h("label.picker", { "data-key": key }, capital(node.label),
      select([[false, t("no")], [true, t("yes")]], isOn, (on) => form.set(key, on ? {} : null), { name: key })),
    fault(form.fault(key)), isOn && fields(form, key),
  ];
}

/** One setting. With `always` it is shown even where it has no effect, and says so. */
export function field(form, key, { always = false, label } = {}) {
  const node = nodeAt(key, form.root);
  if (!node) return null;
  if (node.is_optional) return optional(form, key, node);
  if (node.type === "table") return fields(form, key);
  const isIdle = !applies(form, key, node), isGiven = form.isGiven(key), id = form.place(key).replace(/\s/g, "_"), cause = form.fault(key);
  if (isIdle && !always && !(isGiven && form.value(key.replace(/[^.]+$/, node.table.switch)) !== MIXED)) return null;
  const value = form.value(key) ?? node.default, range = node.type === "number" && rangeOf(node);
  const isWide = ["rotation", "options", "list", "crops", "several"].includes(node.type) || (node.by_crop && isTable(value));
  const properties = { id, name: key, "aria-invalid": Boolean(cause), "aria-describedby": `${id}-help` };
  return h(`div.field${isWide ? ".wide-field" : ""}${isGiven ? ".given" : ""}`, { "data-key": key },
    h("label", { for: id }, capital(label ?? node.label)),
    h("div.control", null, CONTROLS[node.type](form, key, node, value, properties)),
    isGiven && button("revert", "↺", () => form.revert(key), { "aria-label": t("form.revert", { name: node.label }), title: t("form.revert", { name: node.label }) }),
    h("div.said", { id: `${id}-help` }, fault(cause && inWords(cause, key, node)), isIdle && h("p.idle", null, t("form.idle", { name: node.table.keys[node.table.switch].label })),
      h("p.help", null, h("span", { lang: node.lang }, node.help), range && ` ${capital(range)} ${node.unit}`.trimEnd() + ".", " ", h("code", null, key))));
}

export const fields = (form, table) => Object.entries(nodeAt(table, form.root).keys).map(([name, node]) =>
  (node.type === "table" ? h("fieldset", { "data-key": name }, h("legend", null, capital(node.label)), fields(form, `${table}.${name}`)) : field(form, `${table}.${name}`)));
