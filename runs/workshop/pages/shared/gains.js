// The debrief's first answer: what each farm earned, or what it gained or paid between two games.

import { h, s } from "./dom.js";
import { optionColour, swatch } from "./plants.js";
import { ZONES } from "./charts.js";
import { capital, gameName, number, optionName, partsOfChange, partsText, signed, t } from "./words.js";

const PARTS = { earned: "#52606d", subsidy: "#00b386" };

const change = (value) => h(Math.round(value) < 0 ? "td.loss" : "td", null, signed(value));

/** Each part runs from nothing, or from the end of the other if they have one sign. */
function barsFor(all) {
  const reach = (sign) => Math.max(0, ...all.map(({ earned, subsidy }) => Math.max(sign * earned, 0) + Math.max(sign * subsidy, 0)));
  const low = -reach(-1), x = (value) => 2 + (96 * (value - low)) / (reach(1) - low || 1);
  const bar = (from, by, fill) => s("rect", { x: Math.min(x(from), x(from + by)), y: 1.5, width: Math.abs(x(from + by) - x(from)), height: 7, fill });
  return ({ earned, subsidy }) => h("td.bar", null, s("svg", { viewBox: "0 0 100 10", preserveAspectRatio: "none" },
    bar(0, earned, PARTS.earned), bar(earned * subsidy > 0 ? earned : 0, subsidy, PARTS.subsidy), s("path.zero", { d: `M${x(0)} 0V10` })));
}

export function answer(board, facts) {
  const { pair } = facts;
  if (!pair) return h("h2", null, t("debrief.earned"), h("small", null, t("debrief.unit", board)));
  const count = (sign) => facts.farms.filter((row) => sign * Math.round(row.pair.change) > 0).length;
  const { all } = pair.zones, [earlier, later] = [pair.earlier, pair.later].map((n) => gameName(facts.games[n]));
  return [
    h("h2", null, t("debrief.farms"), h("small", null, t("debrief.unit", board))),
    h("p.answer", null,
      h("b", null, t("debrief.answer", { earlier, later, gained: count(1), paid: count(-1) })), " ",
      t("debrief.mean", { n: pair.years, change: signed(all.change), currency: board.currency }), partsText(all), " ",
      pair.other_rain.length > 0 && h("b.loss", null, t("debrief.other_rain", { years: pair.other_rain.join(", ") }), " "),
      pair.other_nitrogen && h("b.loss", null, t("debrief.other_nitrogen"))),
  ];
}

export function farmTable(board, facts) {
  const { pair, farms } = facts, isNamed = "farm" in farms[0], hasChoices = "grown" in farms[0];
  const partsOf = (row) => row.pair || { earned: row.profit - row.subsidy, subsidy: row.subsidy };
  const bars = barsFor(farms.map(partsOf)), isPaid = farms.some((row) => partsOf(row).subsidy !== 0);
  const plain = (value) => h("td", null, number(value));
  const grown = (years) => s("svg.grown", { viewBox: `0 0 ${years.length} 1`, preserveAspectRatio: "none" },
    years.map((options, year) => options.map((option, n) => s("rect", {
      x: year, y: n / options.length, width: 0.88, height: 1 / options.length, fill: optionColour(board, option),
    }, s("title", null, optionName(option))))));
  const columns = (pair ? [
    [h("span.game", null, gameName(facts.games[pair.earlier])), (row) => plain(row.pair.before)],
    [h("span.game", null, gameName(facts.games[pair.later])), (row) => plain(row.pair.after)],
    [t("debrief.change"), (row) => h("td.change", null, h(Math.round(row.pair.change) < 0 ? "b.loss" : "b", null, signed(row.pair.change)))],
    ["", (row) => bars(row.pair)],
    isPaid && [t("debrief.of_farming"), (row) => change(partsOfChange(row.pair).earned)],
    isPaid && [t("debrief.of_subsidy"), (row) => change(row.pair.subsidy)],
  ] : [
    [t("figure.profit"), (row) => h("td", null, h("b", null, number(row.profit)))],
    ["", (row) => bars(partsOf(row))],
    isPaid && [t("debrief.of_subsidy"), (row) => plain(row.subsidy)],
    "coordinated" in farms[0] && [t("debrief.coordinated"), (row) => plain(row.coordinated)],
    isNamed && [t("debrief.sent"), (row) => plain(row.sent)],
    isNamed && [t("debrief.received"), (row) => plain(row.received)],
  ]).filter(Boolean);
  if (hasChoices) columns.push([t("debrief.grown"), (row) => h("td", null, row.grown && grown(row.grown))]);
  const line = (kind, name, row) => h(kind, null, h("td", null, name), columns.map(([, cell]) => cell(row)));
  const zoneName = (zone) => capital(t(`zone.${zone}`));
  return h("section", null,
    h(`table.figures.farms${farms.length > 24 ? ".many" : ""}`, null,
      h("tr", null, h("th"), columns.map(([head]) => h("th", null, head))),
      farms.map((row) => line("tr.farm", [swatch(ZONES[row.zone]),
        isNamed ? board.farms[row.farm].name : zoneName(row.zone), row.name && h("span.who", null, ` · ${row.name}`)], row)),
      pair && ["upland", "lowland", "all"].map((zone) => pair.zones[zone] && line("tr.total", t(`figure.${zone}`), { pair: pair.zones[zone] }))),
    h("div.legend.bars", null,
      h("span", null, swatch(PARTS.earned), t("debrief.of_farming")), isPaid && h("span", null, swatch(PARTS.subsidy), t("debrief.outside")),
      Object.entries(ZONES).map(([zone, colour]) => h("span.zone", null, swatch(colour), zoneName(zone)))));
}
