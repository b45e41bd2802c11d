// The last step: pages to read or print, files for other programs, and a workshop on this land.

import { button, framed, textBox, waiting } from "../parts/pieces.js";
import { act, app, draw, failure, fault, faultAt, go, got, perform, scenario, setting, url } from "../parts/store.js";
import { question } from "../shared/dialogs.js";
import { h } from "../shared/dom.js";
import { save } from "../shared/link.js";
import { t } from "../shared/words.js";
import { comparison } from "./compare.js";

const ui = { of: null, page: null, farms: "", phones: false };

/** How the results of the run or of the comparison stand, with the file that they come from. */
function standing(of) {
  if (of === "study") return comparison().data;
  const { data } = got("results", { file: app.file });
  return data && { ...data, file: app.file };
}

const isReady = (now, page) => now.exists && (!now.is_ours || (now.is_current && now.is_in_language)) && (!page || page in now.pages);

async function make(of, now, report) {
  if (now.exists && !now.is_ours && !(await question(t("run.foreign")))) return false;
  return perform(of === "study" ? "study/run" : "run", { file: now.file, ...(of === "run" && { report }) }, "take");
}

/** Shows a page, once whatever it needs has been run. */
export function hand(of, page) {
  Object.assign(ui, { of, page });
  go("take");
  const now = standing(of);
  if (!isReady(now, page)) make(of, now, true);
}

async function download(of, kind) {
  const now = standing(of);
  if (!isReady(now) && !(await make(of, now, false))) return;
  await save(app.key, url("export", { out: now.out, kind }), `${now.out.split("/").at(-1)}.${kind}`);
  setting(app, { command: now.exports[kind] })();
}

function things(of, title) {
  const now = standing(of);
  if (!now || now.fault) return null;
  const thing = (name, onclick, isShown) => button("thing", [h("b", null, t(`take.${name}`)), h("small", null, t(`take.about_${name}`))], onclick,
    { "data-key": `${of} ${name}`, "aria-pressed": isShown });
  return [h("h2", null, title), h("div.things", { "data-key": of },
    ["handout", "report"].map((page) => thing(page, () => hand(of, page), ui.of === of && ui.page === page)),
    thing("xlsx", () => download(of, "xlsx")), of === "run" && thing("zip", () => download(of, "zip"))), failure(of, now.file)];
}

function workshop() {
  const room = app.state.workshop, isOn = room?.state === "running";
  const begin = () => act("workshop", { file: app.file, farms: Number(ui.farms) || null, phones: ui.phones }, "workshop").then((done) => {
    if (done) setting(app, { command: app.state.workshop.line })();
  });
  return [
    h("h2", null, t("take.workshop")),
    isOn ? h("div.row", null,
      room.link ? h("a.button.facilitator", { href: room.link, target: "_blank", rel: "noopener" }, t("take.facilitator")) : h("span", { role: "status" }, t("take.preparing")),
      button("stop", t("take.stop"), () => act("workshop/stop", {})))
      : h("div.hosting", null, button("host", t("take.host"), begin),
        h("label", null, t("take.farms"), textBox("farms", ui.farms, (farms) => { ui.farms = farms; }, { type: "number", min: 1, name: "farms", placeholder: t("form.usual") })),
        h("label", null, h("input", { type: "checkbox", name: "phones", checked: ui.phones, onchange: (event) => { ui.phones = event.target.checked; draw(); } }), t("take.phones"))),
    faultAt("workshop"), fault(room?.state === "failed" && room.cause), isOn && room.link && h("pre.printed", null, room.said),
  ];
}

function preview() {
  const now = ui.of && standing(ui.of);
  if (!now || now.fault) return h("p.alone", null, t("take.choose"));
  if (isReady(now, ui.page)) return framed(now, ui.page);
  return app.busy || app.state.job.state === "running" ? waiting(t("take.preparing")) : h("p.alone", null, t("take.choose"));
}

export function takeAway() {
  const { data: view } = scenario();
  if (!view || view.fault) return fault(view?.fault.cause) ?? waiting();
  return [
    h("aside", null, things("study", t("take.of_study")), things("run", t("take.of_run")), faultAt("take"), workshop()),
    h("section.stage", null, preview()),
  ];
}
