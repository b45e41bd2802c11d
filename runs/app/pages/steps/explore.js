// The workshop's Explore, on the scenario in hand.

import { slot } from "../parts/morph.js";
import { button, waiting } from "../parts/pieces.js";
import { app, draw, fault, post, scenario, setting } from "../parts/store.js";
import { h } from "../shared/dom.js";
import { explorer, LONGEST_RUN_S } from "../shared/explorer.js";
import { refusalText } from "../shared/link.js";
import { t } from "../shared/words.js";

let ui = {};

async function open(stamp) {
  const own = (ui = { stamp }), { file } = app, tried = (trial) => post("explore", { file, trial }, { seconds: LONGEST_RUN_S });
  const answer = await tried(null);
  Object.assign(own, answer.refused ? { fault: answer.cause ?? refusalText(answer) } : { page: explorer(answer.data.board, answer.data.controls, tried) });
  draw();
}

export function explore() {
  const { data: view } = scenario(), language = document.documentElement.lang;
  if (!view || view.fault) return fault(view?.fault.cause) ?? waiting();
  if (ui.stamp !== view.stamp) open(view.stamp);
  if (ui.fault) return h("section.stage.invitation", null, fault(ui.fault), button("again", t("shell.again"), setting(ui, { stamp: null })));
  if (!ui.page) return waiting();
  if (ui.language && ui.language !== language) ui.page.draw();
  ui.language = language;
  return h("section.stage.scrolls", null, slot("explorer", ui.page));
}
