// The fifth step: the wells' readings, a fit of the scenario to them, and a forecast from today.

import { read } from "../parts/controls.js";
import { button, fold, framed, select, waiting, warnings } from "../parts/pieces.js";
import { timePlot } from "../parts/plots.js";
import { act, app, draw, failure, fault, faultAt, go, got, isRunning, perform, scenario, setting } from "../parts/store.js";
import { h, oneOf } from "../shared/dom.js";
import { t } from "../shared/words.js";
import { chooser, showRole, uploadNews } from "./start.js";

const PHASES = ["nino", "neutral", "nina"];
// `depths` are what has been typed, by well.
const ui = { shown: "readings", today: null, enso: null, depths: {} };

const row = (label, control) => h("label.picker.plain", null, label, control);

async function saveReadings(day) {
  const typed = Object.entries(ui.depths).filter(([, text]) => text.trim()).map(([well, text]) => [well, read(text.trim())]);
  const wrong = typed.find(([, depth]) => !(depth >= -2 && depth <= 500));
  app.faults.readings = wrong && t("fit.not_a_depth", { name: wrong[0] });
  if (wrong) return draw();
  if (typed.length && !(await act("fit/readings", { file: app.file, day, depths_m: Object.fromEntries(typed) }, "readings"))) return false;
  setting(ui, { depths: {} })();
  return true;
}

async function begin(shown, path, body) {
  if (await perform(path, { file: app.file, ...body }, shown)) setting(ui, { shown })();
}

function panel(view, now) {
  const { readings, calibration } = now, today = ui.today ?? now.today ?? "", own = (name) => view.names[name] ?? name;
  const wells = readings?.wells ?? view.values.wells.map((well) => well.name), isBusy = app.state.job.state === "running";
  const forecast = async () => (await saveReadings(today)) && begin("forecast", "forecast", { today: today || null, enso: ui.enso });
  const depth = (well) => h("input", { name: `depth ${well}`, inputmode: "decimal", value: ui.depths[well] ?? "", oninput: (event) => { ui.depths[well] = event.target.value; draw(); } });
  return [
    h("h2", null, t("fit.readings")),
    h("div.row", null, chooser(t(readings ? "start.replace" : "start.choose"), "wells"),
      readings ? button("link", readings.file, () => showRole("wells")) : h("span.note", null, t("fit.no_readings"))),
    uploadNews(), fault(readings?.fault),
    (readings?.fault || !wells.length) && button("link.place", t("fit.place"), () => go("farm")),

    h("h2", null, t("fit.calibration")), h("p.note", null, t("fit.about")),
    h("div.lead-on", null, button("fit.main", t("fit.fit"), () => begin("calibration", "fit/run"), { disabled: isBusy || !readings?.series }),
      calibration.exists && (now.is_adopted ? h("span.note.adopted", null, t("fit.adopted"))
        : button("adopt", t("fit.adopt"), () => act("fit/adopt", { file: app.file }, "calibration"), { disabled: isBusy }))),
    faultAt("calibration"), failure("calibrate", app.file),

    h("h2", null, t("fit.forecast")),
    row(t("fit.today"), h("input", { type: "date", name: "today", value: today, max: now.today, onchange: (event) => setting(ui, { today: event.target.value })() })),
    row(t("fit.enso"), select([[null, t("fit.unknown")], ...PHASES.map((phase) => [phase, t(`fit.${phase}`)])], ui.enso, (enso) => setting(ui, { enso })(), { name: "enso" })),
    wells.length > 0 && fold("today", t("fit.depths"), () => wells.map((well) => row(own(well), depth(well))), wells.length < 7),
    faultAt("readings"),
    h("div.lead-on", null, button("forecast.main", t("fit.go"), forecast, { disabled: isBusy || !today }),
      Object.values(ui.depths).some(Boolean) && button("keep", t("fit.keep"), () => saveReadings(today), { disabled: !today })),
    faultAt("forecast"), failure("forecast", app.file),
  ];
}

function stage(view, now) {
  const kinds = ["readings", ...["calibration", "forecast"].filter((kind) => now[kind].pages.report)];
  const kind = kinds.includes(ui.shown) ? ui.shown : "readings", own = now[kind];
  const tabs = oneOf(kinds.map((one) => [one, t(`fit.tab_${one}`)]), kind, (shown) => setting(ui, { shown })());
  if (kind !== "readings") {
    const isStale = own.is_ours && !own.is_current && !(kind === "calibration" && now.is_adopted);
    return framed(own, "report", tabs, isStale && h("span.note.standing", null, t("run.stale")));
  }
  const isBusy = isRunning("calibrate", app.file) || isRunning("forecast", app.file);
  const lines = (own?.series ?? []).map((line) => ({ ...line, name: view.names[line.name] ?? line.name, dots: line.at.length < 200 }));
  return [h("div.toolbar", null, tabs), !lines.length ? h("p.alone", null, t(isBusy ? "explore.running" : "start.about_wells"))
    : h("div.card.scrolls", null, timePlot(t("layer.water"), lines, { isDepth: true, width: 840, height: 340 }), warnings("readings", own.warnings))];
}

export function fit() {
  const { data: view } = scenario(), { data: now, fault: cause } = view && !view.fault ? got("fit", { file: app.file }) : {};
  if (!now) return fault(view?.fault?.cause ?? cause) ?? waiting();
  return [h("aside", null, panel(view, now)), h("section.stage", null, stage(view, now))];
}
