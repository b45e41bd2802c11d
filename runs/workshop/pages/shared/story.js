// What happened on one farm last year, and why.

import { soilColumn, soilLegend, soilScale } from "./charts.js";
import { fieldName, wellText } from "./choosing.js";
import { fill, h, s, sum } from "./dom.js";
import { plants } from "./plants.js";
import { capital, cropName, hectares, month, number, percent, t } from "./words.js";

const money = (board, amount) => `${number(amount)}\u00a0${board.currency}`;

function harvestText(board, harvest, field) {
  const { is_sold: isSold, perennial } = board.crops.find((crop) => crop.name === harvest.crop);
  const blanks = { share: percent(Math.max(harvest.lost, 0.01)), month: harvest.month && month(harvest.month) };
  const isAll = harvest.lost > 0.995;
  return h("p", null, h("b", null, capital(cropName(harvest.crop)), isSold && !isAll && `: ${number(harvest.yield, 1)} t/ha`), ". ",
    harvest.ha < 0.95 * field.ha && `${t("story.part", { ha: hectares(harvest.ha) })} `,
    harvest.lost > 0 && h("span.loss", null, t(`story.${harvest.death || "died"}${isAll ? "_all" : ""}`, blanks), " "),
    harvest.setback ? t(`story.${harvest.setback}`) : !harvest.lost && t(isSold && !perennial ? "story.good" : "story.grew"),
    !isSold && ` ${t("story.unsold")}`);
}

function fieldCard(board, field, facts, choice) {
  const missed = (choice && field.pasture_ha < field.ha ? board.options[choice.option] : [])
    .filter((crop) => !facts.harvests.some((harvest) => harvest.crop === crop));
  const crops = facts.harvests.length ? facts.harvests.map((harvest) => harvest.crop) : ["fallow"];
  const width = Math.max(64, 30 * crops.length);
  const sums = Object.fromEntries(["revenue", "subsidy", "costs"].map((name) => [name, number(facts[name])]));
  const notes = [
    facts.irrigation > 0 && t("story.irrigation", { mm: number(facts.irrigation) }),
    facts.fertiliser > 0 && t("story.fertiliser", { kg: number(facts.fertiliser) }),
    (facts.revenue || facts.subsidy || facts.costs) && h("span.sums", null, t(facts.subsidy ? "story.sums_paid" : "story.sums", sums),
      facts.profit < 0 && h("span.loss", null, ` ${t("story.unpaid")}`)),
  ].filter(Boolean);
  return h("div.told", null,
    s("svg.icon", { viewBox: `${-width / 2} -38 ${width} 40` }, plants(board, crops, 0, 0)),
    h("div", null,
      h("h3", null, fieldName(field), h(facts.profit < 0 ? "span.loss" : "span", null, `${money(board, facts.profit)}/ha`)),
      missed.map((crop) => h("p", null, h("b", null, capital(cropName(crop))), ". ", h("span.loss", null, t("story.missed")))),
      facts.harvests.length ? facts.harvests.map((harvest) => harvestText(board, harvest, field)) : h("p", null, t("story.unsown")),
      notes.length > 0 && h("p.note", null, notes.map((note) => [note, " "]))));
}

function flowText(board, flow) {
  const place = flow.farm === null ? t("story.unfarmed")
    : t("story.neighbour", { name: board.farms[flow.farm].name, direction: t(`direction.${flow.direction}`) });
  return h("p.flow", null, h(flow.mm > 0 ? "i.in" : "i.out", null, flow.mm > 0 ? "+" : "−"),
    t(flow.mm > 0 ? "story.came" : "story.went", { mm: number(Math.abs(flow.mm)), place }),
    flow.mm > 0 && flow.unsown > 0 && ` ${t("story.they_left", { share: percent(flow.unsown) })}`);
}

function byMonth(board, fields, story) {
  const columns = h("div.columns"), name = h("b");
  const draw = (n) => {
    fill(name, capital(month(board.first_month + n)));
    fill(columns, soilScale(), story.fields.map((facts, f) => h("div.column", null,
      soilColumn(board, facts.levels[n], facts.covers[n] ? [board.crops[facts.covers[n]].name] : [], facts.roots[n]),
      h("b", null, fieldName(fields[f])), h("span", null, wellText(facts.levels[n])))));
  };
  const roots = story.fields[0].roots.map((_, n) => sum(story.fields.map((facts) => facts.roots[n])));
  const first = roots.indexOf(Math.max(...roots));
  draw(first);
  return [
    h("label.months", null, name,
      h("input", { type: "range", min: 0, max: 11, value: first, oninput: (event) => draw(Number(event.target.value)) })),
    columns, soilLegend(),
  ];
}

export function story(board, view, { isPrinted } = {}) {
  const farm = board.farms[view.farm], fields = farm.fields.map((field) => board.fields[field]);
  const { profit } = view.accounts[view.accounts.length - 1];
  return h("div.story", null,
    h("div.headline", null,
      h("div", null, t(profit < 0 ? "story.lost" : "story.earned", { n: view.accounts.length }),
        h(profit < 0 ? "strong.loss" : "strong", null, money(board, Math.abs(profit))), `${money(board, profit / farm.ha)}/ha`),
      h("div", null, t("story.rain"), h("strong", null, `${number(view.story.rain)} mm`),
        t("story.mean_rain", { mm: number(board.normal_rain) }))),
    !view.previous && h("p.rule", null, t("story.simulated")),
    view.story.fields.map((facts, n) => fieldCard(board, fields[n], facts, view.previous && view.previous[n])),
    h("h2", null, t("story.water")),
    view.story.flows.length ? view.story.flows.map((flow) => flowText(board, flow)) : h("p", null, t("story.no_flow")),
    !isPrinted && [h("h2", null, t("story.months")), byMonth(board, fields, view.story)]);
}
