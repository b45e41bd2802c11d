// Paper for those with no phone: a sheet on which to play a whole game, and each year's accounts.

import { accounts, prices } from "../shared/accounts.js";
import { outlookBars } from "../shared/charts.js";
import { effectsNote, extrasOf, fieldName, money, wellText } from "../shared/choosing.js";
import { h, oneOf, range, region, show } from "../shared/dom.js";
import { asFacilitator, effectsFor, follow, insist } from "../shared/link.js";
import { farmMap, placeMap } from "../shared/map.js";
import { fitPages, onePage } from "../shared/paper.js";
import { optionIcon } from "../shared/plants.js";
import { story } from "../shared/story.js";
import { gameName, hectares, languageSwitch, loadWords, number, optionName, ruleTexts, signed, t } from "../shared/words.js";

const FIELDS_A_PAGE = 4, YEARS_A_PAGE = 12;
const DOSES = [[0, "0"], [0.5, "½"], [1, "1"], [1.5, "1½"]];

/** In as few parts as will do, of nearly equal length. */
function split(items, most) {
  const size = Math.ceil(items.length / Math.ceil(items.length / most));
  return range(Math.ceil(items.length / size)).map((n) => items.slice(n * size, (n + 1) * size));
}

const title = (board, view, more) => h("h1", null, board.farms[view.farm].name, h("small", null, more));
const groupRule = (board, view) =>
  h("p.group-rule", null, h("b", null, `${t("desk.rules")}: `), ruleTexts(board, view.rules).join(" "));

/** What a phone shows beside each choice. */
function key(board, view) {
  const row = (head, cell) => h("tr", null, h("th", null, head), board.offered.map((option) => h("td", null, cell(option) || "–")));
  const extra = (head, kind, find, size) => row(head, (option) => {
    const found = extrasOf(view, option)[kind].find(find);
    return found && [size(found), " ", money(found.cost, found.sales)];
  });
  return [
    h("table.key", null,
      row("", (option) => [optionIcon(board, option), h("b", null, optionName(option))]),
      row(t("sheet.money"), (option) => money(view.effects[option].costs, view.effects[option].sales)),
      view.rules.subsidy_per_ha > 0 && row(t("accounts.subsidy"), (option) => view.effects[option].subsidy && signed(view.effects[option].subsidy)),
      view.fertiliser && DOSES.slice(1).map(([dose, mark]) =>
        extra(t("sheet.dose", { mark }), "doses", (each) => each.dose === dose, ({ kg }) => `${number(kg)} kg`)),
      view.rules.irrigation && ["usual", "dry"].map((year) =>
        extra(t(`sheet.${year}_year`), "water", (each) => each.year === year, ({ mm }) => `${number(mm)} mm`))),
    h("p.note", null, effectsNote(board, view), view.fertiliser && ` ${t("sheet.doses")}`),
  ];
}

function sheet(board, view, fields, years) {
  const options = board.offered;
  const cell = () => h("td", null,
    h("div.picks", { style: { gridTemplateColumns: `repeat(${Math.ceil(options.length / 2)}, minmax(0, 1fr))` } },
      options.map((option) => optionIcon(board, option))),
    h("div.blanks", null, h("span", null, h("i.blank"), " m"), view.rules.irrigation && h("span", null, `☐ ${t("choose.irrigate")}`)),
    view.fertiliser && h("div.blanks", null, h("span", null, "N"), DOSES.map(([, mark]) => h("span", null, mark))));
  return onePage(
    h("div.top", null,
      h("div", null, title(board, view, t(`zone.${board.farms[view.farm].zone}`)),
        h("p.name", null, `${t("desk.name")}: `, view.name), h("p", null, t("sheet.how"))),
      placeMap(board, view.farm), farmMap(board, view.farm, null)),
    groupRule(board, view), key(board, view),
    h("table.years", null,
      h("tr", null, h("th", null, t("accounts.year")),
        fields.map((field) => h("th", null, `${fieldName(board.fields[field])} · ${hectares(board.fields[field].ha)} ha`)),
        h("th", null, t("accounts.profit"))),
      years.map((year) => h("tr", null, h("th", null, year + 1), fields.map(cell), h("td")))));
}

function statement(board, view) {
  const { fields } = board.farms[view.farm];
  return onePage(
    title(board, view, [view.name, gameName(view), t("round.year", { n: view.accounts.length })].filter(Boolean).join(" · ")),
    h("div.statement", null, story(board, view, { isPrinted: true }),
      h("div", null, accounts(board, view), !view.over && [
        h("h2", null, t("story.next", { n: view.round })), groupRule(board, view),
        h("h3", null, t("screen.wells")),
        h("p.wells", null, fields.map((field, n) => `${fieldName(board.fields[field])}: ${wellText(view.wells[n])}`).join(" · ")),
        h("h3", null, t("outlook.title")), outlookBars(view.outlook), prices(board, view),
      ])),
    !view.over && key(board, view));
}

async function main() {
  await loadWords();
  const { key: secret, board } = await asFacilitator();
  const withEffects = effectsFor(secret), top = region("header.no-print"), pages = region("div.pages");
  const chosen = { kind: location.search === "?accounts" ? "accounts" : "choices", who: "all", spare: 0 };
  const WHO = { all: () => true, taken: (view) => view.is_taken, paper: (view) => view.is_taken && !view.has_phone };
  let desk, farms;
  const picker = (name, options) => h("span", { "data-setting": name }, oneOf(options, chosen[name], (value) => { chosen[name] = value; draw(); }));

  function draw() {
    const groups = Object.keys(WHO).filter((who) => farms.some(WHO[who]));
    if (!groups.includes(chosen.who)) chosen.who = "all";
    top.update([chosen, groups], () => [h("h1", null, t("desk.sheets")), h("div.row", null,
      picker("kind", ["choices", "accounts"].map((kind) => [kind, t(`sheet.${kind}`)])),
      groups.length > 1 && picker("who", groups.map((who) => [who, t(`sheet.${who}`)])),
      chosen.kind === "choices" && picker("spare", [[0, t("sheet.years", { n: desk.rounds })], [3, t("sheet.hide_end")]]),
      h("button", { onclick: () => print() }, t("print")), languageSwitch(draw))]);
    const shown = farms.filter(WHO[chosen.who]), isAccounts = chosen.kind === "accounts";
    pages.update([chosen, desk.turn, desk.rules, desk.fertiliser, shown.map((view) => [view.farm, view.name])], () => {
      if (isAccounts) return desk.round > 1 ? shown.map((view) => statement(board, view)) : h("p.alone", null, t("accounts.none"));
      return [
        shown.map((view) => split(board.farms[view.farm].fields, FIELDS_A_PAGE).map((fields) =>
          split(range(desk.rounds + chosen.spare), YEARS_A_PAGE).map((years) => sheet(board, view, fields, years)))),
        h("main.paper.notice-board", null, prices(board, desk)),
      ];
    }) && fitPages();
  }

  show(top, pages);
  await follow(secret, async (view) => {
    const views = [];
    for (const each of (await insist(secret, "farms")) || []) views.push(await withEffects(each));
    if (!desk && chosen.kind === "accounts") chosen.who = "paper";
    [desk, farms] = [view, views];
    draw();
  });
}

main();
