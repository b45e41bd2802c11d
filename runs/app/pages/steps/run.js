// The third step: a run, its maps through time, and any one place in it.

import { atlas, ramp, swatches } from "../parts/atlas.js";
import { button, select, sentences, table, waiting, warnings } from "../parts/pieces.js";
import { timePlot } from "../parts/plots.js";
import { scenarioSheet, settings } from "../parts/settings.js";
import { act, app, draw, failure, fault, faultAt, got, isRunning, scenario, setting, url } from "../parts/store.js";
import { h, s } from "../shared/dom.js";
import { capital, cropName, hectares, metres, number, percent, t } from "../shared/words.js";

// A run of no more cell-days than this takes seconds, and follows each change by itself.
const QUICK = 6e7, FRAME_MS = 120, YEAR_MS = 365.2425 * 864e5;
const FIGURES = { profit: number, depth: metres, flooded: percent, lost: percent };
const map = atlas("results");
// `before` is the run that `latest` replaced.
const ui = { layer: "water", step: null, place: null, isPlaying: false, tried: null, of: null, latest: null, before: null };

const begin = () => act("run", { file: app.file }, "run");

function keepUp(answer, results) {
  const { stamp, facts } = answer.data, now = results.data, isFree = app.state.job.state !== "running" || isRunning("run", app.file);
  if (!answer.isFresh || !now || ui.tried === stamp || !isFree || facts.active_cells * facts.days > QUICK) return;
  if (now.exists ? !now.is_ours || now.stamp === stamp : !results.isFresh) return;
  ui.tried = stamp;
  begin();
}

const day = (text) => new Date(`${text}T12:00`).toLocaleDateString(document.documentElement.lang, { day: "numeric", month: "short", year: "numeric" });

function atlasOf(out, shown) {
  const { layers, days } = shown.map, layer = ui.layer in layers ? ui.layer : Object.keys(layers)[0];
  const step = Math.min(ui.step ?? Infinity, days.length - 1), { timed, names, colours } = layers[layer];
  const title = t(`layer.${layer}`, shown), picture = url("results/map", { out, layer, step: timed ? step : 0, of: shown.id });
  const advance = () => {
    if (!ui.isPlaying) return;
    const next = (ui.step ?? days.length) + 1;
    setting(ui, next < days.length && app.step === "run" ? { step: next } : { isPlaying: false })();
  };
  const play = () => setting(ui, { isPlaying: !ui.isPlaying, step: ui.isPlaying ? step : (step + 1) % days.length })();
  const overlay = (px) => [
    s("path.edges", { d: shown.map.fields.join("") }), s("path.fences", { d: shown.map.farms.join("") }),
    ui.place && s("circle.place", { cx: ui.place[0] + 0.5, cy: ui.place[1] + 0.5, r: Math.max(0.5, 6 * px) }),
  ];
  const pick = (point) => setting(ui, { place: point.every((n, axis) => n >= 0 && n < shown.map.size[axis]) ? point.map(Math.floor) : null })();
  return h("div.mapped", null,
    h("div.toolbar", null, select(Object.keys(layers).map((name) => [name, t(`layer.${name}`, shown)]), layer,
      (name) => setting(ui, { layer: name, isPlaying: false })(), { name: "layer", "aria-label": t("run.layer") }), h("span.note", null, t("run.click"))),
    h("div.over", null, map({ ...shown.map, picture, overlay, pick, shown: () => setTimeout(advance, FRAME_MS) })),
    h("div.time", null,
      button("play", t(ui.isPlaying ? "run.pause" : "run.play"), play, { disabled: !timed || days.length < 2 }),
      h("input", { type: "range", name: "time", min: 0, max: days.length - 1, value: step, disabled: !timed, "aria-label": t("run.time"), "aria-valuetext": day(days[step]),
        oninput: (event) => { Object.assign(ui, { step: Number(event.target.value), isPlaying: false }); draw(); } }),
      h("b.day", null, timed ? day(days[step]) : t("run.whole"))),
    h("div.legends", null, names ? swatches(names.map((name, n) => name && [capital(cropName(name)), colours[n]]).filter(Boolean)) : ramp(layers[layer], title)));
}

function placeOf(out, shown, own, mark) {
  const { data: place, isFresh } = got("results/place", { out, row: ui.place[1], column: ui.place[0] }, shown.id);
  const close = button("close", t("close"), setting(ui, { place: null }));
  if (!place) return h("div.heading", null, isFresh ? t("run.outside") : t("shell.reading"), close);
  const crops = (season) => season.crops.map(([crop, amount]) => `${cropName(crop)} ${number(amount, 1)}`).join(", ") || cropName("fallow");
  return [
    h("div.heading", null, h("h2", null, place.name ? [place.name.replace(place.farm, () => own(place.farm)), h("small", null, `${own(place.farm)} · ${hectares(place.ha)} ha`)] : t("map.unfarmed")), close),
    h("p.note", null, t("run.cell", { height: metres(place.height), share: percent(place.flooded) })),
    timePlot(t("run.depth_here"), [place.depths], { isDepth: true, mark, width: 360 }),
    place.seasons && [
      timePlot(t("run.margins", { ...shown, mean: number(place.margin) }), [{ at: place.seasons.map((one) => one.season), values: place.seasons.map((one) => one.profit), bars: true }], { width: 360 }),
      table({ headings: [t("accounts.year"), t("run.crops"), `${shown.currency}/ha`], text_columns: 2, rows: place.seasons.map((one) => [one.season, crops(one), number(one.profit)]) }),
    ],
  ];
}

/** The run that is under way, against the one that it will replace. */
function soFar({ start, end }, shown) {
  const span = [start, end].map((text) => 1970 + Date.parse(text) / YEAR_MS), now = app.state.job.so_far;
  const lines = [{ ...now, name: t("explore.latest") }, ...(shown ? [{ ...shown.depths, name: t("run.before") }] : [])];
  return h("div.card.so-far", null, timePlot(t("run.mean_depth"), lines, { isDepth: true, span, width: 840, height: 300 }));
}

function overview(shown, mark) {
  const { before } = ui, tile = ([name, write]) => h("div.tile", { "data-key": name },
    h("div", null, h("b", null, write(shown.figures[name])), before && h("small", null, t("run.was", { value: write(before.figures[name]) }))),
    h("span", null, t(`run.${name}`, shown)));
  const { headings, rows } = shown.farms, ends = (cells) => [cells[0], ...cells.slice(-3)];
  return [
    h("div.tiles", null, Object.entries(FIGURES).map(tile)),
    timePlot(t("run.mean_depth"), [{ ...shown.depths, name: t("explore.latest") }, ...(before ? [{ ...before.depths, name: t("run.before") }] : [])], { isDepth: true, mark, width: 360 }),
    table({ headings: ends(headings), rows: rows.map(ends) }), sentences("facts", shown.verdict), warnings("run", shown.warnings),
  ];
}

export function run() {
  const answer = scenario(), view = answer.data;
  if (!view) return fault(answer.fault) ?? waiting();
  if (ui.of !== app.file) Object.assign(ui, { step: null, place: null, isPlaying: false, of: app.file, latest: null, before: null });
  const results = view.fault ? {} : got("results", { file: app.file }), now = results.data, shown = now?.shown;
  if (shown && shown.id !== ui.latest?.id) Object.assign(ui, { before: ui.latest, latest: shown });
  if (!view.fault) keepUp(answer, results);
  const isBusy = isRunning("run", app.file), isCurrent = now?.stamp === view.stamp, own = (name) => view.names[name] ?? name;
  const mark = shown?.map?.at[Math.min(ui.step ?? Infinity, shown.map.at.length - 1)];
  return [
    h("aside", null,
      h("div.lead-on", null, button("run.main", t(now?.is_unfinished && !isBusy ? "run.go_on" : "step.run"), begin, { disabled: Boolean(view.fault) || isBusy }),
        shown && !isBusy && h("span.note.standing", null, t(isCurrent ? "run.current" : now.is_ours ? "run.stale" : "run.foreign"))),
      faultAt("run"), failure("run", app.file), view.given && settings(scenarioSheet(answer))),
    h(`section.stage.results${shown && now.is_ours && !isCurrent ? ".stale" : ""}`, { "data-run": shown?.id },
      fault(view.fault?.cause ?? results.fault) ?? (!shown ? h("p.alone", null, t(isBusy ? "explore.running" : now ? "run.none" : "shell.reading")) : [
        shown.map ? atlasOf(now.out, shown) : h("p.alone", null, t("run.no_maps")),
        h("div.card.beside", { tabindex: 0 }, ui.place && shown.map ? placeOf(now.out, shown, own, mark) : overview(shown, mark)),
      ]),
      isBusy && app.state.job.so_far && soFar(view.facts, shown)),
  ];
}
