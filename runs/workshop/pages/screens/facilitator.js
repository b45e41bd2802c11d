// The facilitator's desk.

import { lacksPasture } from "../shared/choosing.js";
import { question } from "../shared/dialogs.js";
import { fill, h, notify, oneOf, region, setting, show } from "../shared/dom.js";
import { unsentOf } from "../shared/drafts.js";
import { openFarm } from "../shared/farm.js";
import { asFacilitator, ask, effectsFor, follow, isLoopback, scenarioButton, workbookButton } from "../shared/link.js";
import { optionIcon } from "../shared/plants.js";
import { playing } from "../shared/seats.js";
import { amount, languageSwitch, languages, loadWords, optionName, percent, readAmount, roundName, ruleTexts, t } from "../shared/words.js";

const SECOND_TAP_MS = 800, MOST_SUBSIDY = 1e9;

/** The farms with a sheet that was typed on this laptop and kept for later. */
const withUnsentSheets = (board, view) => board.farms.map((_, n) => n).filter((farm) => unsentOf("sheets").get({ ...view, farm }));

function farmButton(board, view, n, onclick) {
  const farm = board.farms[n], seat = view.seats[n], choices = view.choices[n];
  const state = view.over ? "ended" : withUnsentSheets(board, view).includes(n) ? "typed"
    : choices ? "decided" : view.drafts.includes(n) ? "drafted" : seat ? "waiting" : "simulated";
  return h(`button.farm.${state}`, { "data-farm": n, onclick },
    h("b", null, farm.name), h("span", null, seat ? `${seat.name}${seat.paper ? ` (${t("desk.paper")})` : ""}` : t(`zone.${farm.zone}`)),
    h("small", null, choices && state !== "typed" && view.display.reveal_choices
      ? choices.slice(0, 4).map(({ option }) => h("span", { title: optionName(option) }, optionIcon(board, option)))
      : !view.over && [state === "decided" && "✓ ", t(`desk.${state}`)]));
}

/** It is never drawn anew, so that nothing typed is lost. `isSettled` says whether what was typed now holds. */
function subsidyBox(board, send) {
  const input = h("input", { inputmode: "decimal", autocomplete: "off" }), label = region("span");
  let isTyped = false, sending;
  async function commit() {
    const text = input.value, value = readAmount(text), isRead = value <= MOST_SUBSIDY;
    input.setAttribute("aria-invalid", !isRead);
    if (!isRead) return notify(t("desk.not_a_number", { text, whole: amount(1500), part: amount(12.5) }));
    if ((await send(value)) && input.value === text) [isTyped, input.value] = [false, amount(value)];
    return null;
  }
  input.addEventListener("input", () => { isTyped = true; });
  input.addEventListener("change", () => { sending = commit(); });
  const box = h("div.setting", { "data-setting": "subsidy_per_ha" }, label, input);
  box.update = (value) => {
    label.update(null, () => [t("desk.subsidy_per_ha"), h("small", null, t("desk.subsidy_note", board))]);
    input.setAttribute("aria-label", t("desk.subsidy_per_ha"));
    if (!isTyped && input.value !== amount(value)) input.value = amount(value);
  };
  box.isSettled = async () => {
    await sending;
    if (isTyped) await commit();
    return !isTyped;
  };
  return box;
}

async function main() {
  await loadWords();
  const { key, board } = await asFacilitator();
  let view, isBusy = false, refreshFarm = null;
  const subsidy = subsidyBox(board, (value) => rule({ rules: { subsidy_per_ha: value } })), withEffects = effectsFor(key);
  const top = region("header"), round = region("section.card.round"), farms = region("section.card");
  const weather = region("section.card"), pasture = region("div"), inputs = region("div"), display = region("section.card"), games = region("section.card");
  show(top, h("main", null, h("div", null, round, farms, games),
    h("div", null, weather, h("section.card", null, pasture, subsidy, inputs), display)));

  /** The turn is read before any question is put, so an answer cannot act on a later round. */
  async function move(path, text, more) {
    if (isBusy) return;
    isBusy = true;
    const { turn } = view;
    if ((await subsidy.isSettled()) && (!text || (await question(text)))) {
      document.body.classList.add("busy");
      await ask(key, path, { turn, ...more });
      await new Promise((resolve) => setTimeout(resolve, SECOND_TAP_MS));
      document.body.classList.remove("busy");
    }
    isBusy = false;
  }

  /** Asks first if it would set aside something that a player has sent. */
  async function rule(change) {
    const { turn } = view, { pasture_share: share, irrigation } = change.rules || {};
    const [name, isHit] = share ? ["pasture", (choices, farm) => lacksPasture(board, farm, choices, share)]
      : irrigation === false ? ["irrigation", (choices) => choices.some((choice) => choice.irrigate)]
      : ["fertiliser", (choices) => change.fertiliser === false && choices.some((choice) => choice.fertiliser !== 1)];
    const names = Object.entries(view.over ? {} : view.choices).filter(([farm, choices]) => isHit(choices, farm))
      .map(([farm]) => (view.seats[farm] || {}).name || board.farms[farm].name).join(", ");
    if (names && !(await question(t(`desk.hit_${name}`, { names, share: percent(share || 0) })))) return null;
    return ask(key, "rules", { turn, ...change });
  }
  const yesOrNo = () => [[false, t("no")], [true, t("yes")]];
  const ruleOf = (name, options, note) => setting(name, t(`desk.${name}`),
    oneOf(options, view.rules[name], (value) => rule({ rules: { [name]: value } })), note);
  const shown = (name, options) => setting(name, t(`desk.${name}`),
    oneOf(options, view.display[name], (value) => ask(key, "display", { [name]: value })));
  const link = (href, name) => h("a.button", { href, target: "_blank" }, t(`desk.${name}`));

  function advance() {
    const waiting = playing(board, view).filter((seat) => !seat.decided).map((seat) => seat.name);
    const typed = withUnsentSheets(board, view).map((farm) => board.farms[farm].name);
    move("advance", [
      !Object.keys(view.choices).length ? t("desk.none_decided") : waiting.length > 0 && t("desk.some_waiting", { names: waiting.join(", ") }),
      typed.length > 0 && t("desk.some_typed", { names: typed.join(", ") }),
    ].filter(Boolean).join(" "));
  }

  function draw() {
    const seats = playing(board, view), decided = seats.filter((seat) => seat.decided).length, hasResults = view.latest !== null;
    top.update([view.code, view.address, hasResults], () => [
      h("div", null, h("h1", null, t("desk.title")), h("p", null, `${view.address} · ${t("screen.code")} ${view.code}`,
        isLoopback(view.address) && ` · ${t("desk.loopback")}`)),
      h("div.row", null, link(`/screen#${view.code}`, "screen"), link("/sheets", "sheets"),
        hasResults && link("/debrief", "debrief"), link("/explore", "explore"), languageSwitch(draw)),
    ]);
    round.update([roundName(view), view.can_undo], () => [
      h("div", null, h("h2", null, roundName(view), !view.over && h("small", null, t("desk.of", { n: view.rounds }))), h("p.count"), h("p.note.notes")),
      h("button.undo", { disabled: !view.can_undo, onclick: () => move("undo", t(view.round > 1 ? "desk.undo_year" : "desk.undo_game")) }, t("desk.undo")),
      view.over ? link("/debrief", "debrief") : h("button.main.advance", { onclick: advance }, t("desk.advance", { n: view.round })),
    ]);
    fill(round.querySelector(".count"), !view.over && t("screen.decided", { n: decided, of: seats.length }));
    fill(round.querySelector(".notes"), ruleTexts(board, view.rules).join(" "), view.kept.length > 0 && ` ${t("desk.kept", { years: view.kept.join(", ") })}`);
    farms.update([view.over, view.seats, view.choices, view.drafts, withUnsentSheets(board, view), view.display.reveal_choices, view.round > 1], () => [
      h("h2", null, t("desk.farms"), h("small", null, t("desk.farms_note"))),
      h("div.farms", null, board.farms.map((_, n) =>
        farmButton(board, view, n, async () => { refreshFarm = await openFarm(key, board, n, withEffects, draw); }))),
      view.round > 1 && seats.some((seat) => seat.paper) && h("div.row.statements", null, link("/sheets?accounts", "statements")),
    ]);
    weather.update([view.imposed, view.over], () => [
      h("h2", null, t("desk.weather")),
      setting("imposed", t("desk.rain"), oneOf([["dry", t("outlook.dry")], [null, t("desk.as_it_comes")], ["wet", t("outlook.wet")]],
        view.imposed, (imposed) => rule({ imposed }), view.over)),
    ]);
    pasture.update(view.rules, () => [
      h("h2", null, t("desk.rules")),
      (board.pastures.length > 0 || view.rules.pasture_share > 0) &&
        ruleOf("pasture_share", [0, 0.25, 0.5].map((share) => [share, share ? percent(share) : t("no")])),
    ]);
    subsidy.update(view.rules.subsidy_per_ha);
    inputs.update([view.rules, view.fertiliser, view.round > 1], () => [
      ruleOf("irrigation", yesOrNo()),
      ruleOf("pumping_cap_mm", [[null, t("no")], [200, "200"], [100, "100"], [50, "50"]],
        t(view.rules.irrigation || board.irrigates ? "desk.cap_note" : "desk.cap_idle")),
      setting("fertiliser", t("desk.fertiliser"),
        oneOf(yesOrNo(), view.fertiliser, (fertiliser) => rule({ fertiliser }), view.round > 1), t("desk.fertiliser_note")),
    ]);
    display.update(view.display, () => [
      h("h2", null, t("desk.display")),
      shown("reveal_choices", [[false, t("desk.hidden")], [true, t("desk.shown")]]),
      shown("named_results", [[false, t("desk.anonymous")], [true, t("desk.named")]]),
      shown("show_wells", yesOrNo()),
      shown("open_to_join", yesOrNo()),
      shown("language", [["", t("desk.automatic")], ...languages()]),
    ]);
    games.update([view.over, view.practice, view.round > 1, view.latest], () => {
      const start = (name, more, isNext) => h(`button.${name}${isNext ? ".main" : ""}`,
        { onclick: () => move("start", t(`desk.${name}_question`), more) }, t(`desk.${name}`));
      return h("div.row", null,
        start("new_game", {}, view.practice && view.round > 1),
        !view.practice && view.round > 1 && start("replay", { replay: true }, view.over),
        !view.practice && start("practice", { practice: true }),
        hasResults && workbookButton(key),
        hasResults && scenarioButton(key, view.latest, view.titles[view.latest]));
    });
  }

  await follow(key, (next) => {
    view = next;
    draw();
    if (refreshFarm) refreshFarm();
  });
  show(h("p.alone", null, t("link.secret")));
}

main();
