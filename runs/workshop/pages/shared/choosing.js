// Choosing a farm's crops: on a player's phone, or by the facilitator from a sheet.

import { outlookBars, soilColumn, soilLegend, soilScale } from "./charts.js";
import { fill, h, isSame, oneOf, setting, sum } from "./dom.js";
import { depthLegend, farmMap } from "./map.js";
import { cropsOf, optionIcon } from "./plants.js";
import { hectares, metres, number, optionName, percent, ruleTexts, signed, t } from "./words.js";

const PASTURE_LEEWAY = 0.02;

export const fieldName = (field) => (/^\d+$/.test(field.name) ? t("field.numbered", field) : field.name);
export const wellText = (level) => (level !== null && level < 0 ? t("field.under_water") : metres(level));
export const effectsNote = (board, view) => [t(view.fertiliser ? "choose.trial_fed" : "choose.trial", board),
  board.firm_depth > 0 && ` ${t("choose.firm", { depth: metres(board.firm_depth) })}`];

/** The doses and the irrigation that do something for an option, and that the rules allow. */
export function extrasOf(view, option) {
  const { doses = [], water = [] } = view.effects[option] || {};
  return { doses: view.fertiliser ? doses : [], water: view.rules.irrigation ? water : [] };
}

function withinRules(board, view, { option, irrigate = false, fertiliser = 1 } = {}) {
  const { doses, water } = extrasOf(view, option);
  return {
    option: board.offered.includes(option) ? option : null,
    irrigate: water.length > 0 && irrigate,
    fertiliser: doses.length ? fertiliser : 1,
  };
}

/** What is being chosen, or else what was sent, or else last year's choices. */
export function firstDraft(board, view, kept) {
  const choices = kept || view.sent || view.draft || view.previous || [];
  return board.farms[view.farm].fields.map((_, n) => withinRules(board, view, choices[n]));
}

export const isSent = (board, view, draft) => Boolean(view.sent) && isSame(firstDraft(board, view, draft), firstDraft(board, view));

export function lacksPasture(board, farm, choices, share) {
  const { fields, ha } = board.farms[farm];
  const pasture = fields.map((field, n) => board.fields[field][board.pastures.includes(choices[n].option) ? "ha" : "pasture_ha"]);
  return sum(pasture) < (share - PASTURE_LEEWAY) * ha;
}

/** `draft` is changed in place. `work` has the `field` in hand, the `last` one touched, `changed` and `send`.
 * It also keeps what "Same for all" has just `replaced`. */
export function chooser(board, view, draft, work) {
  const fields = board.farms[view.farm].fields.map((field) => board.fields[field]);
  const hasExtras = view.rules.irrigation || view.fertiliser;
  const body = h(hasExtras ? "div.choosing.full" : "div.choosing");
  const pickField = (n) => { work.field = work.last = n; draw(); };
  const map = farmMap(board, view.farm, view.water, pickField);
  function change(values) {
    [work.last, work.replaced] = [work.field, null];
    draft[work.field] = withinRules(board, view, { ...draft[work.field], ...values });
    work.changed();
  }

  function column(field, n) {
    const { option, irrigate, fertiliser } = draft[n];
    const crops = option ? cropsOf(board, option) : [];
    const reach = Math.max(0, ...crops.map((name) => board.crops.find((crop) => crop.name === name).roots));
    const dose = extrasOf(view, option).doses.find((each) => each.dose === fertiliser);
    return h("button.column", { "aria-pressed": n === work.field, onclick: () => pickField(n) },
      h("div.marks", null, irrigate && h("small.watered", null, t("field.irrigated")),
        dose && h("small.dose", null, t("field.dose", { kg: number(dose.kg) }))),
      soilColumn(board, view.wells[n], crops, reach),
      h("b", null, fieldName(field)), h("span", null, wellText(view.wells[n])));
  }

  function tile(option) {
    const { costs, sales, subsidy } = view.effects[option];
    const onclick = () => {
      change({ option });
      if (!hasExtras && work.field < fields.length - 1) work.field++;
      draw();
    };
    return h("button.option", { "data-option": option, "aria-pressed": draft[work.field].option === option, onclick },
      optionIcon(board, option), optionName(option), h("small", null, money(costs, sales + subsidy)));
  }

  function extras(choice) {
    const { doses, water } = extrasOf(view, choice.option);
    const set = (name) => (value) => { change({ [name]: value }); draw(); };
    return [
      water.length > 0 && setting("irrigate", t("choose.irrigate"), oneOf([[false, t("no")], [true, t("yes")]], choice.irrigate, set("irrigate")),
        water.map(({ year, mm, cost, sales }) =>
          h("span", null, t(`choose.${year}_year`, { mm: number(mm), cost: number(cost), sales: signed(sales) })))),
      doses.length > 0 && setting("fertiliser", t("choose.fertiliser"), oneOf(doses.map((each) =>
        [each.dose, [number(each.kg), each.dose > 0 && h("small", null, money(each.cost, each.sales))]]), choice.fertiliser, set("fertiliser")), t("choose.kg")),
    ];
  }

  function sendButton() {
    const left = draft.filter((choice) => !choice.option).length;
    const isShort = lacksPasture(board, view.farm, draft, view.rules.pasture_share);
    if (isSent(board, view, draft)) return h("p.saved", null, `✓ ${t("choose.saved")}`);
    if (left && draft[work.field].option) {
      return h("button.next-field", { onclick: () => pickField(draft.findIndex((choice) => !choice.option)) }, t("choose.next", { n: left }));
    }
    const text = left ? t("choose.left", { n: left })
      : isShort ? t("choose.short", { share: percent(view.rules.pasture_share) })
      : t(view.sent ? "choose.send_again" : "choose.send");
    return h("button.main.send", { disabled: left > 0 || isShort, onclick: work.send }, text);
  }

  function sameButton() {
    const setAll = (choices, replaced) => () => {
      choices.forEach((choice, n) => { draft[n] = withinRules(board, view, choice); });
      work.replaced = replaced;
      work.changed();
      draw();
    };
    if (work.replaced && work.replaced.turn === view.turn) {
      return h("button.same", { onclick: setAll(work.replaced.choices, null) }, t("desk.undo"));
    }
    // A tap on a crop moves on to the next field, but it is the tapped crop that is meant for all.
    const model = [draft[work.last], draft[work.field], ...draft].find((other) => other && other.option);
    const replaces = draft.some((other) => other.option && !isSame(other, model));
    const onclick = setAll(draft.map(() => model), replaces && { turn: view.turn, choices: [...draft] });
    return h("button.same", { disabled: !model, onclick }, model && optionIcon(board, model.option), t("choose.same"));
  }

  function draw() {
    const field = fields[work.field], choice = draft[work.field];
    map.querySelectorAll(".field").forEach((path, n) => path.classList.toggle("in-hand", n === work.field));
    const columns = h("div.columns", null, soilScale(), fields.map(column));
    fill(body, columns,
      h("div.asking", null,
        h("h2", null, t("choose.what", { field: fieldName(field) }), h("small", null, `${hectares(field.ha)} ha`,
          view.flooded[work.field] >= 0.01 && ` · ${t("field.flooded", { share: percent(view.flooded[work.field]) })}`)),
        fields.length > 1 && sameButton()),
      h("div.options", null, board.offered.map(tile)),
      h("p.note.units", null, t(view.rules.subsidy_per_ha > 0 ? "choose.units_paid" : "choose.units", board)),
      h("div.extras", null, extras(choice)), h("div.sending", null, sendButton()));
    columns.scrollLeft = columns.children[work.field + 1].offsetLeft - columns.offsetLeft - columns.clientWidth / 2;
  }

  draw();
  const rules = ruleTexts(board, view.rules).join(" ");
  return [
    rules !== "" && h("p.rule", null, rules, view.draft && h("b.draft", null, ` ${t("choose.draft")}`)),
    h("div.forecast-strip", null, h("h3", null, t("outlook.title")), outlookBars(view.outlook)),
    body,
    h("div.survey", null, map, h("div", null, soilLegend(), depthLegend(board),
      view.named_wells.length > 0 && h("p.note", null,
        view.named_wells.map(([name, depth]) => t("field.well", { name, depth: metres(depth) })).join(" · ")),
      h("p.note", null, effectsNote(board, view)))),
  ];
}

/** What is paid, and what comes in for it. */
export const money = (cost, gain) =>
  (cost || gain ? [h("span.loss", null, signed(-cost)), " ", h(gain < 0 ? "span.loss" : "span.gain", null, signed(gain))] : "0");
