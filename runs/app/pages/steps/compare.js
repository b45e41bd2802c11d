// The fourth step: copies of the scenario, each with its changes, under the same weather.

import { field } from "../parts/controls.js";
import { askName, button, fold, select, sentences, waiting, warnings } from "../parts/pieces.js";
import { interval } from "../parts/plots.js";
import { addressed, ofScenario, settings } from "../parts/settings.js";
import { sheet } from "../parts/sheet.js";
import { act, app, draw, failure, fault, faultAt, got, isRunning, scenario, setting } from "../parts/store.js";
import { h } from "../shared/dom.js";
import { capital, t } from "../shared/words.js";
import { hand } from "./take.js";

// `name` is the case in hand: null for what they all share, and undefined for the last.
const ui = { file: null, name: undefined };

/** The scenario's comparisons, and the one in hand. */
export function comparison() {
  const { data: files } = got("studies", { file: app.file }), file = files?.includes(ui.file) ? ui.file : files?.[0];
  return { files, file, ...(file && got("study", { file })) };
}

async function begin() {
  const made = await act("study/begin", { file: app.file, title: t("compare.title"), first: t("compare.first"), second: t("compare.second") }, "compare");
  if (made) setting(ui, { file: made.file, name: undefined })();
}

async function change(path, body) {
  const done = await act(path, body, "compare");
  if (done) setting(ui, { name: done.case ?? undefined })();
}

function caseCard(study, one, inHand, isFirst) {
  const { file } = study, { name } = one;
  const rename = async () => { const title = await askName(t("compare.case_name"), name); if (title) change("study/rename", { file, case: name, title }); };
  return h(`div.case${one === inHand ? ".in-hand" : ""}`, { "data-key": name ?? "" },
    button("open", [h("b", null, name ?? t("compare.shared")), isFirst && h("small", null, t("compare.baseline")),
      h("span", null, one.told.length ? capital(one.told.join("; ")) : t(name === null ? "compare.shared_how" : "compare.unchanged"))],
    setting(ui, { name }), { "aria-pressed": one === inHand }),
    name !== null && h("div.row", null, button("link.rename", t("compare.rename"), rename),
      button("link.duplicate", t("compare.duplicate"), () => change("study/add", { file, like: name, title: t("compare.copy_of", { name }).slice(0, 80) })),
      study.cases.length > 2 && button("link.remove", t("form.remove"), () => change("study/rename", { file, case: name, title: null }))));
}

function differences({ differences: metrics }) {
  const hasOne = metrics.every(({ rows }) => rows.length === 1);
  return metrics.length > 0 && h("table.figures.differences", null,
    h("tr", null, h("th", { colspan: 2 }, hasOne ? t("compare.against", metrics[0].rows[0]) : ""), h("th"), h("th", null, t("compare.difference")), h("th", null, t("compare.interval"))),
    metrics.map(({ label, unit, better, rows }) => {
      const reach = Math.max(...rows.flatMap((row) => row.ends).map(Math.abs));
      return rows.map((row, n) => h("tr", null, h("td", null, !n && [capital(label), h("small", null, ` ${unit}`)]), h("td.text", null, !hasOne && t("compare.against", row)),
        h("td", null, interval(row.ends, reach, better)), h("td", null, h("b", null, row.difference)), h("td", null, row.interval)));
    }));
}

function outcome(study) {
  const { file, shown } = study, isBusy = isRunning("study", file);
  return [
    h("div.lead-on", null,
      button("run.main", t(study.is_unfinished && !isBusy ? "run.go_on" : "compare.run"), () => act("study/run", { file }, "compare"), { disabled: isBusy }),
      shown && ["handout", "report"].map((page) => button(page, t(`take.${page}`), () => hand("study", page), { disabled: isBusy })),
      shown && !isBusy && h("span.note.standing", null, t(study.is_current ? "run.current" : study.is_ours ? "run.stale" : "run.foreign"))),
    faultAt("compare"), failure("study", file),
    shown && h(`div.card.findings${study.is_ours && !study.is_current ? ".stale" : ""}`, null, sentences("facts", shown.findings), differences(shown),
      fold("method", t("compare.method"), () => sentences("facts", [shown.method].flat())), warnings("study", shown.warnings)),
  ];
}

export function compare() {
  const { data: view } = scenario(), { files, file, data: study, isFresh } = comparison();
  if (!view || !files || (file && !study)) return waiting();
  if (!file) {
    return h("section.stage.card.invitation", null, h("h1", null, t("compare.title")), h("p.lead", null, t("compare.about")),
      button("begin.main", t("compare.begin"), begin), faultAt("compare"));
  }
  const titles = files.map((name) => [name, `${app.state.study.find(([own]) => own === name)?.[1] ?? ""} (${name})`]);
  const others = app.state.scenario.filter(([name]) => name !== app.file).map(([name, title]) => [name, title || name]);
  const head = h("div.toolbar", null,
    files.length > 1 && select(titles, file, (name) => { Object.assign(ui, { file: name, name: undefined }); draw(); }, { "aria-label": t("compare.title") }),
    others.length > 0 && study.shared && select([[null, t("compare.add_scenario")], ...others], null,
      (name) => change("study/add", { file, scenario: name, title: others.find(([own]) => own === name)[1].slice(0, 80) }), { name: "other", "aria-label": t("compare.add_scenario") }),
    button("link.begin", t("compare.another"), begin), button("link.discard", t("compare.discard"), () => act("remove", { file })));
  if (study.fault) return h("section.stage", null, head, fault(study.fault.cause));
  const inHand = ui.name === null ? study.shared : study.cases.find(({ name }) => name === ui.name) ?? study.cases.at(-1);
  const form = inHand && sheet({
    ...ofScenario(view, inHand.values), id: `${file} ${inHand.name}`, isFresh, path: "study/vary", fixed: { file, case: inHand.name },
    isGiven: (key) => addressed(inHand.values, key) in inHand.keys,
    spell: (changes) => Object.fromEntries(Object.entries(changes).map(([key, value]) => [addressed(inHand.values, key), value])),
  });
  const own = sheet({ id: file, root: app.basics.forms.study, values: study.settings, isFresh, path: "study/set", fixed: { file }, isGiven: () => false });
  return [
    h("aside", null, inHand ? [h("h2", null, t("compare.changing", { name: inHand.name ?? t("compare.shared") })), settings(form)] : h("p.lead", null, t("compare.by_file", { file })),
      fold("study", t("compare.settings"), () => [field(own, "title"), study.is_generated && field(own, "replicates"), field(own, "skip_years")])),
    h("section.stage.scrolls", null,
      inHand && h("div.cases", null, [...study.cases, study.shared].map((one, n) => caseCard(study, one, inHand, !n))), outcome(study), head),
  ];
}
