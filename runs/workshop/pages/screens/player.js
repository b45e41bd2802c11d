// A player's phone: joining, choosing, and what came of it.

import { accounts, prices } from "../shared/accounts.js";
import { chooser, firstDraft, isSent } from "../shared/choosing.js";
import { h, notify, recall, region, remember, s, show } from "../shared/dom.js";
import { unsentOf } from "../shared/drafts.js";
import { ask, effectsFor, follow, insist, refusalText, request } from "../shared/link.js";
import { farmLabels, landMap, reliefLegend } from "../shared/map.js";
import { optionIcon } from "../shared/plants.js";
import { story } from "../shared/story.js";
import { languageSwitch, loadWords, optionName, roundName, t } from "../shared/words.js";

const header = (title, under, redraw) =>
  [h("div", null, h("h1", null, title), under && h("p", null, under)), languageSwitch(redraw)];

function askForCode() {
  return new Promise((resolve) => {
    const input = h("input.code", { id: "code", maxlength: 8, autocapitalize: "characters", autocomplete: "off" });
    const submit = async (event) => {
      event.preventDefault();
      const code = input.value.replace(/\s/g, "").toUpperCase();
      if (code && (await ask(code, "board", null, { seconds: 10 }))) resolve(code);
    };
    const draw = () => show(h("header", null, header(t("title"), null, draw)),
      h("main", null, h("form.entry", { onsubmit: submit },
        h("img", { src: "/icon.svg", alt: "" }),
        h("label", { for: "code" }, t("join.code")), input, h("button.main", null, t("join.enter")))));
    draw();
  });
}

/** One for the phone, so that its tabs cannot take a farm each. */
function ownToken() {
  if (!recall("token")) {
    remember("token", Array.from(crypto.getRandomValues(new Uint8Array(16)), (n) => n.toString(16).padStart(2, "0")).join(""));
  }
  return recall("token");
}

/** Why a farm that this phone had is gone, and which farms a closed room still gives out. */
function joinNotes(board, view) {
  const had = recall("seat"), isClosed = !view.display.open_to_join;
  const lost = had && had.workshop === view.workshop && board.farms[had.farm];
  const state = lost && (had.farm in view.seats ? "moved" : isClosed && !view.reopened.includes(had.farm) ? "shut" : "freed");
  return [
    lost && h("p.rule.lost", null, t(`join.${state}`, lost)),
    isClosed && state !== "freed" && h("p.rule.closed", null, view.reopened.length
      ? t("join.reopened", { names: view.reopened.map((farm) => board.farms[farm].name).join(", ") }) : t("refused.closed")),
  ];
}

/** Resolves to true once a farm is this phone's, or to false if the code is not known. */
async function takeFarm(code) {
  const board = await insist(code, "board");
  if (!board) return false;
  remember("code", code);
  const name = h("input", { id: "name", maxlength: 30, autocomplete: "given-name", value: recall("name") });
  const top = region("header"), asking = region("label"), farms = region("div");
  asking.htmlFor = "name";
  let view, picked = null, asked = null, isSeated = false;
  return new Promise((resolve) => {
    const sit = () => { isSeated = true; resolve(true); };
    async function join() {
      if (!/[^\p{C}\p{Z}]/u.test(name.value)) {
        name.focus();
        return notify(t("join.no_name"));
      }
      remember("name", name.value);
      asked = picked;
      const answer = await request(code, "join", { farm: picked, name: name.value, token: ownToken() }, { seconds: 15 });
      if (answer.refused) notify(refusalText(answer));
      if (!answer.refused || answer.refused === "one_farm") return sit();
      if (answer.refused !== "offline") asked = null;
      return draw();
    }
    function draw() {
      const isOpen = (n) => !(n in view.seats) && (view.display.open_to_join || view.reopened.includes(n));
      const taken = board.farms.map((_, n) => n).filter((n) => !isOpen(n));
      // If an answer was lost, the farm that is taken may be this phone's own.
      if (taken.includes(picked) && picked !== asked) picked = null;
      const pick = (farm) => () => { if (!taken.includes(farm)) { picked = farm; draw(); } };
      top.update(null, () => header(t("title"), null, draw));
      asking.update(null, () => t("join.name"));
      farms.update([taken, picked, view.display.open_to_join, (recall("seat") || {}).farm in view.seats], () => [
        joinNotes(board, view),
        h("h2", null, t("join.pick")),
        landMap(board, null, [
          board.farms.map((farm, n) => s(`path.seat${taken.includes(n) ? ".taken" : n === picked ? ".picked" : ""}`,
            { d: farm.outline, onclick: pick(n) })),
          farmLabels(board),
        ]),
        reliefLegend(board),
        h("div.free", null, board.farms.map((farm, n) => !taken.includes(n) &&
          h("button", { "aria-pressed": n === picked, "data-farm": n, onclick: pick(n) },
            farm.name, h("small", null, t(`zone.${farm.zone}`))))),
        h(picked === null ? "div.sending" : "div.sending.stuck", null, h("button.main.send", { disabled: picked === null, onclick: join },
          picked !== null ? t("join.take", board.farms[picked])
            : t(Object.keys(view.seats).length < board.farms.length ? "join.pick" : "join.full"))),
      ]);
    }
    addEventListener("storage", (event) => event.key === "seat" && !isSeated && sit());  // from another tab
    show(top, h("main", null, asking, name, farms));
    follow(code, async (next) => {
      // The facilitator may have given this phone its farm back.
      const farm = (recall("seat") || {}).farm;
      const isBack = view && !isSeated && farm in next.seats && !(farm in view.seats);
      if (isBack && (await request(ownToken(), "state")).data) sit();
      if (isSeated) return false;
      view = next;
      draw();
      return true;
    }).then(() => resolve(false));
  });
}

function neighbours(board, view) {
  const rows = Object.entries(view.choices).filter(([farm]) => Number(farm) !== view.farm);
  if (!rows.length) return h("p.alone", null, t(view.over ? "round.ended" : "others.none"));
  return rows.map(([farm, choices]) => h("div.other", null, h("b", null, board.farms[farm].name),
    h("div", null, choices.map(({ option }) => h("span", { title: optionName(option) }, optionIcon(board, option))))));
}

async function play(token) {
  const board = await insist(token, "board");
  if (!board) return;
  const top = region("header"), tabs = region("nav"), body = region("main");
  const unsent = unsentOf("drafts"), withEffects = effectsFor(token);
  let view, tab, draft;
  const work = {
    field: 0,
    changed: () => unsent.set(view, draft),
    send: () => ask(token, "choose", { turn: view.turn, farm: view.farm, choices: draft }, { seconds: 15 }),
  };
  const open = (name) => () => { tab = name; draw(); scrollTo(0, 0); };
  const pages = {
    choose: () => {
      draft = firstDraft(board, view, unsent.get(view));
      return view.over ? h("p.alone", null, t("round.ended")) : chooser(board, view, draft, work);
    },
    story: () => [story(board, view), !view.over && h("div.sending.stuck", null,
      h("button.main.next", { onclick: open("choose") }, t("story.next", { n: view.round })))],
    accounts: () => [accounts(board, view), prices(board, view)],
    others: () => neighbours(board, view),
  };

  function draw() {
    const names = ["choose", view.story && "story", "accounts", view.choices && "others"].filter(Boolean);
    if (!names.includes(tab)) tab = "choose";
    top.update([view.name, roundName(view)], () => header(board.farms[view.farm].name, `${view.name} · ${roundName(view)}`, draw));
    tabs.update([names, tab], () => names.map((name) =>
      h("button", { "aria-pressed": name === tab, "data-tab": name, onclick: open(name) }, t(`tab.${name}`))));
    body.update([tab, { ...view, display: null, choices: tab === "others" && view.choices }], pages[tab]);
  }

  show(top, tabs, body);
  await follow(token, async (news) => {
    const next = await withEffects(news), isNewTurn = !view || view.turn !== news.turn;
    if (!next) return false;
    const late = view && next.round === view.round + 1 && unsent.get(view);
    if (late && !isSent(board, { ...view, sent: next.previous }, late)) notify(t("choose.too_late"));
    view = next;
    remember("seat", { workshop: view.workshop, farm: view.farm });
    if (isSent(board, view, unsent.get(view))) unsent.set(view, null);
    if (isNewTurn) {
      tab = view.story && !view.sent && !view.draft && !unsent.get(view) ? "story" : "choose";
      work.field = work.last = 0;
      scrollTo(0, 0);
    }
    draw();
    return true;
  });
}

async function main() {
  await loadWords();
  addEventListener("hashchange", () => location.reload());
  let code = location.hash.slice(1) || recall("code");
  for (let mayHaveFarm = Boolean(recall("token")); ;) {
    if (mayHaveFarm) await play(ownToken());
    mayHaveFarm = Boolean(code) && (await takeFarm(code));
    if (!mayHaveFarm) code = await askForCode();
  }
}

main();
