// One farm, at the facilitator's desk: naming its player, entering their sheet, and telling them what happened.

import { accounts } from "./accounts.js";
import { chooser, firstDraft, isSent, lacksPasture } from "./choosing.js";
import { dialog, question } from "./dialogs.js";
import { h, isSame, region } from "./dom.js";
import { unsentOf } from "./drafts.js";
import { ask } from "./link.js";
import { story } from "./story.js";
import { t } from "./words.js";

/** Resolves to a function that brings the open dialog up to date. */
export async function openFarm(key, board, farm, withEffects, closed) {
  const fetchView = async () => withEffects(await ask(key, `farm?farm=${farm}`));
  let view = await fetchView(), draft, hasNews = false, asked = 0;
  if (!view) return null;
  const unsent = unsentOf("sheets"), title = board.farms[farm].name;
  const name = h("input", { maxlength: 30, value: view.name, placeholder: t("desk.name"), "aria-label": t("desk.name") });
  const actions = region("div.row"), news = region("div"), body = region("div.halves");
  const isTouched = () => Boolean(unsent.get(view)) && !isSent(board, view, unsent.get(view));
  const who = () => ({ name: view.name || title, farm: title });

  const saveName = async () => !name.value.trim() || name.value === view.name || ask(key, "seat", { farm, name: name.value });
  function drop() {
    unsent.set(view, null);
    hasNews = false;
  }
  async function send() {
    const sheet = { turn: view.turn, farm, choices: draft };
    if (view.sent && !view.has_sheet && !(await question(t("desk.replace", who())))) return;
    if (!(await saveName()) || !(await ask(key, "choose", sheet))) return;
    drop();
    box.close();
  }
  async function leave() {
    if (!(await saveName()) || isTouched()) {
      const isWhole = isTouched() && draft.every(({ option }) => option) && !lacksPasture(board, farm, draft, view.rules.pasture_share);
      const answer = await question(t("desk.unsent", who()),
        [["discard", t("desk.discard")], isWhole ? ["send", t("desk.send")] : ["keep", t("desk.keep")]]);
      if (answer === "send") await send();
      if (answer === "discard") drop();
      if (answer === "send" || !answer) return;
    }
    box.close();
  }
  async function withdraw() {
    const { turn } = view;
    if (await question(t("desk.withdraw_question", who()))) await ask(key, "withdraw", { turn, farm });
  }
  async function free() {
    const answer = await (view.display.open_to_join ? question(t("desk.free_question", who()))
      : question(t("desk.free_closed", who()), [["shut", t("desk.free_shut")], ["yes", t("desk.free_open")]]));
    if (answer && (await ask(key, "seat", { farm, name: null, reopen: answer === "yes" }))) {
      name.value = "";
      if (!isTouched()) box.close();
    }
  }
  const show = (choices) => () => {
    drop();
    unsent.set(view, choices);
    body.forget();
    draw();
  };
  const work = { field: 0, changed: () => unsent.set(view, draft), send };

  function draw() {
    actions.update([view.is_taken, view.former, view.has_sheet, view.withdrawn], () => [
      view.has_sheet && h("button.withdraw", { onclick: withdraw }, t("desk.withdraw")),
      view.withdrawn && h("button.put-back", { onclick: show(view.withdrawn) }, t("desk.put_back")),
      view.is_taken && h("button.free", { onclick: free }, t("desk.free")),
      !view.is_taken && view.former !== null &&
        h("button.give-back", { onclick: () => ask(key, "give_back", { farm }) }, t("desk.give_back", { name: view.former || title })),
    ]);
    news.update(hasNews, () => hasNews &&
      h("p.rule.news", null, t("desk.news", who()), " ", h("button", { onclick: show(null) }, t("desk.show_sent"))));
    body.update({ ...view, name: null, display: null, choices: null, is_taken: null, has_phone: null, former: null }, () => {
      draft = firstDraft(board, view, unsent.get(view));
      return [!view.over && h("div", null, chooser(board, view, draft, work)),
        view.story && h("div", null, story(board, view), accounts(board, view))];
    });
  }

  async function refresh() {
    const mine = ++asked, next = box.open && (await fetchView());
    if (!next || mine !== asked) return;
    hasNews = next.place === view.place && (hasNews || (Boolean(next.sent) && !isSame(next.sent, view.sent)));
    if (name.value === view.name) name.value = next.name;
    view = next;
    hasNews &&= isTouched();
    draw();
  }

  // A browser lets a second Esc close a dialog whatever the page says, so it is never told of one.
  const onEscape = (event) => {
    if (event.key !== "Escape" || document.querySelector("dialog.question")) return;
    event.preventDefault();
    leave();
  };
  name.addEventListener("keydown", (event) => event.key === "Enter" && saveName());
  draw();
  const box = dialog("farm",
    h("div.row", null, h("h2", null, title), name, actions, h("button.close", { onclick: leave }, t("close"))), news, body);
  document.addEventListener("keydown", onEscape);
  box.addEventListener("close", () => {
    document.removeEventListener("keydown", onEscape);
    if (!isTouched()) drop();
    closed();
  });
  return refresh;
}
