// The app's frame: its steps, the scenario in hand, Undo, and the work that is under way.

import { morph } from "../parts/morph.js";
import { button, command, select, waiting } from "../parts/pieces.js";
import { forgetDrafts } from "../parts/sheet.js";
import { act, app, faultAt, go, got, take } from "../parts/store.js";
import { h, oneOf, recall, remember, show } from "../shared/dom.js";
import { follow, insist, request } from "../shared/link.js";
import { languages, loadWords, speak, t } from "../shared/words.js";
import { compare } from "../steps/compare.js";
import { explore } from "../steps/explore.js";
import { farm } from "../steps/farm.js";
import { fit } from "../steps/fit.js";
import { run } from "../steps/run.js";
import { start } from "../steps/start.js";
import { takeAway } from "../steps/take.js";

const STEPS = { start, farm, run, compare, fit, take: takeAway, explore };

function undo(redo) {
  forgetDrafts();
  act("undo", { redo });
}

function header() {
  const { scenario, can_undo: canUndo, can_redo: canRedo } = app.state;
  const titles = scenario.map(([file, title]) => [file, scenario.filter((one) => one[1] === title).length > 1 || !title ? `${title} (${file})` : title]);
  const choose = (language) => { speak(language); act("choose", { language }); };
  return h("header", null,
    h("nav", { "aria-label": t("shell.steps") }, Object.keys(STEPS).map((step, n) =>
      button("step", [step !== "explore" && h("b", null, n + 1), t(`step.${step}`)], () => go(step),
        { "data-key": step, "aria-current": step === app.step ? "step" : null, disabled: n > 0 && !app.file }))),
    h("div.row", null,
      app.file && select(titles, app.file, (file) => go(app.step, file), { name: "scenario", "aria-label": t("shell.scenario") }),
      button("undo", t("desk.undo"), () => undo(false), { disabled: !canUndo }),
      button("redo", t("shell.redo"), () => undo(true), { disabled: !canRedo }),
      oneOf(languages().map(([code]) => [code, code.toUpperCase()]), document.documentElement.lang, choose)));
}

const timeLeft = (seconds) => (seconds < 90 ? t("shell.seconds_left", { n: seconds }) : t("shell.minutes_left", { n: Math.round(seconds / 60) }));

function footer() {
  const { job, edited_outside: edited, folder } = app.state;
  return h("footer", null,
    job.state === "running"
      ? h("div.progress", null, h("progress", { value: job.share, "aria-label": job.what }), h("span", { role: "status" }, job.what),
        job.left && h("b", null, timeLeft(job.left)), button("cancel", t("cancel"), () => request(app.key, "cancel", {})))
      : h("span.status", { role: "status" }, app.busy ? t("shell.working") : edited.length ? t("shell.edited", { files: edited.join(", ") }) : t("shell.saved", { folder })),
    command(app.command));
}

app.paint = () => {
  const files = app.state.scenario.map(([file]) => file);
  if (!files.includes(app.file)) app.file = files[0] ?? null;
  if (!app.file || !(app.step in STEPS)) app.step = "start";
  app.basics = got("basics", {}, "").data;
  const page = document.getElementById("page");
  morph(page, [header(), faultAt("page"), h("div.body", { "data-key": app.step, role: "main" }, app.basics ? STEPS[app.step]() : waiting()), footer()].filter(Boolean));
  page.setAttribute("aria-busy", app.busy > 0);
};

async function main() {
  await loadWords();
  addEventListener("hashchange", () => location.reload());
  app.key = location.hash.slice(1) || recall("app") || "";
  history.replaceState(null, "", "/");
  const chosen = await insist(app.key, "chosen");
  if (chosen) {
    remember("app", app.key);
    speak(chosen.language);
    Object.assign(app, { file: chosen.scenario, step: chosen.step });
    addEventListener("keydown", (event) => {
      const key = event.key.toLowerCase();
      if (!(event.ctrlKey || event.metaKey) || !"zy".includes(key) || event.target.closest("input, dialog, .explorer")) return;
      event.preventDefault();
      undo(key === "y" || event.shiftKey);
    });
    // A file that is dropped beside its place would otherwise be opened instead of this page.
    for (const name of ["dragover", "drop"]) addEventListener(name, (event) => event.preventDefault());
    await follow(app.key, take);
  }
  app.paint = () => {};
  show(h("p.alone", null, t("link.secret")));
}

main();
