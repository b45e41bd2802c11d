// A scenario's settings: the few that matter first, then every table, and a search.

import { h, isSame } from "../shared/dom.js";
import { capital, cropName, t } from "../shared/words.js";
import { applies, field, fields, MIXED, numberBox } from "./controls.js";
import { fold, select } from "./pieces.js";
import { at, nodeAt, sheet } from "./sheet.js";
import { app, draw, fault } from "./store.js";

const OF_FARMS = [
  "sowing.rule", "sowing.sequence", "sowing.choices", "sowing.risk_aversion", "pasture_share", "pasture_placement",
  "irrigation.rule", "irrigation.amount_mm", "irrigation.interval_days", "irrigation.trigger", "irrigation.season_cap_mm",
  "fertiliser.rule", "fertiliser.amount_kg_ha", "fertiliser.target_kg_ha", "fertiliser.events",
];
const FIRST = {
  climate: ["weather.rain_scale", "weather.temperature_shift_c", "time.start", "time.end"],
  ground: ["groundwater.initial_depth_m", "soil.texture", "groundwater.conductivity_m_day", "groundwater.thickness_m", "groundwater.ditch_depth_m", "terrain.cell_size_m"],
  prices: ["prices.currency", "prices.fertiliser_per_kg", "prices.water_per_m3"],
  policy: ["policy"],
  economy: ["economy", "market"],
};
const OF_CROPS = ["price_per_t", "seed_cost_per_ha"], USUAL_CROPS = ["maize", "soybean", "wheat", "short_soybean"];
const MOST_FOUND = 40;

/** `farm` is a place in the list of farmers, or "*" for all. */
export const chosen = { farm: "*", crop: "maize", search: "" };

const farmersOf = (values) => (Array.isArray(values.farmers) ? values.farmers : []);

/** A population's types come after the farmers in the menu, but have a table of their own. */
export const addressed = ({ first_type: first }, key) =>
  key.replace(/^farmers\.(\d+)\./, (own, n) => (Number.isInteger(first) && n >= first ? `population.types.${n - first}.` : own));

/** The part of a sheet that is the same for a scenario and for a case of a study. */
export function ofScenario(view, values) {
  const farmers = farmersOf(values);
  const rotations = farmers.flatMap((farmer) => farmer.sowing?.sequence ?? USUAL_CROPS).flat();
  return {
    values, files: view.files, crops: view.crops, names: view.names ?? {},
    grown: [...new Set(rotations.length ? rotations : USUAL_CROPS)],
    value(key) {
      if (!key.startsWith("farmers.*.")) return at(values, key);
      const each = farmers.map((farmer) => at(farmer, key.slice("farmers.*.".length))).filter((one) => one !== undefined || !nodeAt(key)?.only);
      return each.every((one) => isSame(one, each[0])) ? each[0] : MIXED;
    },
  };
}

export function scenarioSheet({ data: view, isFresh }) {
  const farmers = farmersOf(view.values), listed = view.listed ?? farmers.length;
  const each = (key) => (key.startsWith("farmers.*.") ? (farmers.length ? farmers : [{}]).map((_, n) => key.replace("*", n)) : [key])
    .map((one) => addressed(view.values, one));
  return sheet({
    ...ofScenario(view, view.values), id: view.file, isFresh, path: "scenario", fixed: { file: view.file },
    isGiven: (key) => each(key).some((one) => at(view.given, one) !== undefined),
    spell(changes) {
      const spelt = Object.entries(changes).flatMap(([key, value]) => each(key).map((one) => [one, value]));
      // An owner in the map of fields gets an entry once something is set for them.
      const last = Math.max(-1, ...spelt.map(([key]) => Number(/^farmers\.(\d+)\./.exec(key)?.[1] ?? -1)));
      return Object.fromEntries([...farmers.map(({ name }, n) => [`farmers.${n}.name`, name]).slice(listed, last + 1), ...spelt]);
    },
  });
}

const plain = (text) => text.toLowerCase().normalize("NFD").replace(/\p{M}/gu, "").replace(/[._]/g, " ");

function* every(node, key, trail) {
  for (const [name, own] of Object.entries(node.keys)) {
    const inner = key ? `${key}.${name}` : name;
    if (inner === "farmers") yield* every(own.entry, `farmers.${chosen.farm}`, []);
    else if (own.type === "table") yield* every(own, inner, [...trail, own.label]);
    else yield { key: inner, node: own, trail };
  }
  if (node.each) yield* every(node.each, `${key}.${chosen.crop}`, [cropName(chosen.crop)]);
}

function found(form) {
  const words = plain(chosen.search).split(/\s+/).filter(Boolean), has = (text) => words.every((word) => plain(text).includes(word));
  const rank = ({ key, node, trail }) => [node.label, `${node.label} ${trail} ${key}`, `${node.label} ${trail} ${key} ${node.help ?? ""} ${node.choices ?? ""}`].findIndex(has);
  const hits = [...every(app.basics.forms.scenario, "", [])].map((hit) => ({ ...hit, rank: rank(hit) })).filter((hit) => hit.rank >= 0);
  const order = (hit) => hit.rank + (applies(form, hit.key) ? 0 : 0.5);
  hits.sort((one, other) => order(one) - order(other));
  return h("div.found", null,
    h("p.note", { role: "status" }, t("form.found", { n: hits.length })),
    hits.some(({ key }) => key.startsWith("farmers.")) && farmMenu(form),
    hits.some(({ key }) => key.startsWith(`crops.${chosen.crop}.`)) && cropMenu(form),
    hits.slice(0, MOST_FOUND).map(({ key, node, trail }) => field(form, key, {
      always: true, label: trail.length && trail.at(-1) !== node.label ? `${node.label} (${trail.join(", ")})` : node.label,
    })));
}

function menu(name, options) {
  return h("label.picker", { "data-key": name }, t(`form.${name}`),
    select(options, chosen[name], (value) => { chosen[name] = value; draw(); }, { name }));
}

function farmMenu(form) {
  const farmers = farmersOf(form.values);
  return farmers.length > 1 && menu("farm", [["*", t("figure.all")], ...farmers.map(({ name }, n) => [n, form.names[name] ?? name])]);
}

const cropMenu = (form) => menu("crop", form.crops.slice(1).map(([name]) => [name, capital(cropName(name))]));

function prices(form) {
  const keys = (crop) => OF_CROPS.map((name) => `crops.${crop}.${name}`);
  return [
    h("table.prices", null, h("tr", null, h("td"), keys("maize").map((key) => h("th", null, capital(nodeAt(key).label)))),
      form.grown.map((crop) => h("tr", { "data-key": crop }, h("th", null, capital(cropName(crop))), keys(crop).map((key) =>
        h("td", null, numberBox(form, key, nodeAt(key), form.value(key), { name: key, "aria-label": `${cropName(crop)}: ${nodeAt(key).label}` })))))),
    form.grown.flatMap(keys).map((key) => fault(form.fault(key))),
  ];
}

function everyTable(form) {
  const entries = Object.entries(app.basics.forms.scenario.keys), isTable = (node) => ["table", "list"].includes(node.type);
  const content = (name, node) => {
    if (name === "farmers") return [farmMenu(form), fields(form, `farmers.${chosen.farm}`)];
    return [field(form, name), node.each && name === "crops" && [cropMenu(form), fields(form, `crops.${chosen.crop}`)]];
  };
  return [
    entries.filter(([, node]) => !isTable(node)).map(([name]) => field(form, name)),
    entries.filter(([, node]) => isTable(node)).map(([name, node]) => fold(`all ${name}`, capital(node.label), () => content(name, node))),
  ];
}

export function settings(form) {
  if (chosen.farm >= farmersOf(form.values).length) chosen.farm = "*";
  const ofFarms = OF_FARMS.map((key) => `farmers.${chosen.farm}.${key}`)
    .filter((key) => !key.endsWith("placement") || form.value(key.replace("placement", "share")));
  const oninput = (event) => { chosen.search = event.target.value; draw(); };
  return [
    h("input.search", { type: "search", value: chosen.search, placeholder: t("form.search"), "aria-label": t("form.search"), oninput }),
    chosen.search.trim() ? found(form) : [
      fold("farming", t("group.farming"), () => [farmMenu(form), ofFarms.map((key) => field(form, key))], true),
      Object.entries(FIRST).map(([name, keys]) =>
        fold(name, t(`group.${name}`), () => [keys.map((key) => field(form, key)), name === "prices" && prices(form)], name === "climate")),
      fold("all", t("group.all"), () => everyTable(form)),
    ],
  ];
}
