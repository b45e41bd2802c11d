// Explore: change the settings, paint covers, run forty years, and compare with a pinned run.

import { depthChart, lineSample, yearChart } from "./charts.js";
import { fill, h, isSame, oneOf, s } from "./dom.js";
import { BRUSHES, easel, paintOf } from "./easel.js";
import { refusalText } from "./link.js";
import { depthLegend, landMap } from "./map.js";
import { optionIcon } from "./plants.js";
import { capital, hectares, metres, number, optionName, percent, t } from "./words.js";

// The least, the most and the step of each slider, and how its value is written.
const SLIDERS = {
  rain_scale: [0.5, 1.5, 0.05, percent],
  warming_c: [-2, 5, 0.5, (value) => `${value > 0 ? "+" : ""}${number(value, 1)} °C`],
  initial_depth_m: [0, 6, 0.1, metres],
  conductivity_m_day: [0, 30, 0.5, (value) => t("explore.a_day", { m: number(value, 1) })],
  ditch_depth_m: [0, 3, 0.25, (value) => (value ? `${number(value, 2)} m` : t("no"))],
  pasture_share: [0, 1, 0.05, percent],
};
const FARMS_NAMED = 3, PRACTICES = ["irrigation", "fertiliser"];
export const LONGEST_RUN_S = 7200;
const NOW = { colour: "#0b5394", width: 2.5 }, PINNED = { colour: "#d55e00", width: 2, dash: "5 3" };
const FIGURES = { profit: number, upland: number, lowland: number, depth: metres, flooded: percent, lost: percent, unsown: percent };

function slider(name, usual, trial, begun, changed) {
  const [min, max, step, write] = SLIDERS[name];
  const value = name in trial ? trial[name] : usual[name];
  const output = h("b", null, value === null ? t("explore.mapped") : write(value));
  let isMoving = false;
  const oninput = (event) => {
    if (!isMoving) begun();
    isMoving = true;
    trial[name] = Number(event.target.value);
    fill(output, write(trial[name]));
    changed();
  };
  return h("label.slider", null, h("span", null, t(`explore.${name}`), output),
    h("input", { type: "range", name, min, max, step, value, oninput, onchange: () => { isMoving = false; } }));
}

/** How much of each cover, and on whose land. */
function paintings(board, patches, painted) {
  return Object.keys(board.options).map((option, number) => {
    const fields = patches.filter((_, n) => painted[n] === number + 1), hit = new Set(fields);
    const farms = board.farms.filter((farm) => farm.fields.some((field) => hit.has(field))).map((farm) => farm.name);
    const where = farms.slice(0, FARMS_NAMED).join(", ") + (farms.length > FARMS_NAMED ? ` +${farms.length - FARMS_NAMED}` : "");
    return fields.length > 0 && `${optionName(option)}: ${hectares(board.patch_ha * fields.length)} ha (${where})`;
  });
}

function describe(board, patches, trial) {
  return [
    ...Object.keys(SLIDERS).filter((name) => name in trial).map((name) => `${t(`explore.${name}`)}: ${SLIDERS[name][3](trial[name])}`),
    ...["upland", "lowland"].filter((zone) => trial[zone] !== "scenario").map((zone) => `${t(`figure.${zone}`)}: ${t(`strategy.${trial[zone]}`)}`),
    ...PRACTICES.filter((name) => trial[name] !== "scenario").map((name) => `${t(`explore.${name}`)}: ${t(`explore.${trial[name]}`)}`),
    ...paintings(board, patches, trial.painted),
  ].filter(Boolean).join(" · ") || t("strategy.scenario");
}

function outcome(board, patches, latest, pinned) {
  const runs = [[latest, NOW, "latest"], [pinned, PINNED, "pinned"]].filter(([run]) => run);
  const lines = (name) => runs.map(([run, line]) => ({ ...line, values: run[name] })).reverse();
  const title = (run, name) => `${t(`explore.${name}`)} (${run.number})`;
  const years = latest.profits.length;
  return [
    h("table.figures", null,
      h("tr", null, h("th"), Object.keys(FIGURES).map((name) => h("th", null, t(`figure.${name}`)))),
      runs.map(([run, line, name]) => h("tr", null,
        h("td", null, lineSample(line), h("b", null, title(run, name)), h("small", null, describe(board, patches, run.trial))),
        Object.entries(FIGURES).map(([figure, write]) => h("td", null, write(run[figure])))))),
    board.has_table && [h("h3", null, t("screen.history")), depthChart(lines("depths"), years, 1000, 190)],
    h("div.below", null,
      h("div", null, h("h3", null, t("debrief.unit", board)), yearChart(lines("profits"), years, 500, 230)),
      board.has_table && runs.map(([run, , name]) => h("div", null, h("h3", null, title(run, name)),
        landMap(board, run.water, s("g.faint", null, paintOf(board, run.trial.painted))), depthLegend(board)))),
  ];
}

/** `tried` runs a trial, and answers as `request` does. `more` gives what else the header holds. */
export function explorer(board, { sliders, strategies, patches }, tried, more = () => null) {
  const page = h("div.explorer");
  const fresh = () => ({ upland: "scenario", lowland: "scenario", irrigation: "scenario", fertiliser: "scenario", painted: patches.map(() => 0) });
  const brush = { option: "pasture", size: "medium" }, results = h("section.card.outcome");
  let trial = fresh(), latest, pinned, isRunning = false, runs = 0, trouble;
  const buttons = h("div.row"), past = [];
  function begun() {
    past.push({ trial: structuredClone(trial), pinned });
    buttons.querySelector(".undo").disabled = false;
  }
  const changed = () => results.classList.toggle("stale", Boolean(latest) && !trouble && !isSame(latest.trial, trial));

  function drawResults() {
    const pin = (run) => () => { begun(); pinned = run; drawResults(); };
    fill(buttons,
      h("button.undo", { disabled: !past.length, onclick: () => { ({ trial, pinned } = past.pop()); draw(); } }, t("desk.undo")),
      h("button.reset", { onclick: () => { begun(); trial = fresh(); draw(); } }, t("explore.reset")),
      h("button.unpin", { disabled: !pinned, onclick: pin(null) }, t("explore.unpin")),
      h("button.pin", { disabled: !latest || latest === pinned, onclick: pin(latest) }, t("explore.pin")),
      h("button.main.run", { disabled: isRunning, onclick: run }, t(isRunning ? "explore.running" : "explore.run")), more(draw));
    fill(results, trouble && h("p.rule", null, refusalText(trouble)),
      latest ? outcome(board, patches, latest, pinned) : isRunning && h("p.alone", null, t("explore.running")));
    changed();
  }
  async function run() {
    const asked = structuredClone(trial);
    [isRunning, trouble] = [true, null];
    drawResults();
    const answer = await tried(asked);
    trouble = answer.refused && answer;
    if (!trouble) latest = { ...answer.data, trial: asked, number: ++runs };
    isRunning = false;
    drawResults();
  }
  const choice = (name, label, options, table) => h("label.slider", null, label,
    h("select", { name, onchange: (event) => { begun(); trial[name] = event.target.value; changed(); } },
      ["scenario", ...options].map((value) => h("option", { value, selected: trial[name] === value }, t(`${table}.${value}`)))));
  const strategy = (zone) => choice(zone, capital(t(`figure.${zone}`)), strategies, "strategy");
  const brushButton = (option) => h("button.option", {
    "aria-pressed": brush.option === option, onclick: () => { brush.option = option; draw(); },
  }, option && optionIcon(board, option), option ? optionName(option) : t("explore.erase"));

  function draw() {
    fill(page,
      h("header", null, h("h1", null, t("desk.explore")), buttons),
      h("main", null,
        h("section.card", null,
          h("div.sliders", null, Object.keys(sliders).map((name) => slider(name, sliders, trial, begun, changed)),
            ["upland", "lowland"].filter((zone) => board.farms.some((farm) => farm.zone === zone)).map(strategy),
            PRACTICES.map((name) => choice(name, t(`explore.${name}`), ["none", "all"], "explore"))),
          h("h3", null, t("explore.paint")),
          h("div.options", null, [...Object.keys(board.options), null].map(brushButton)),
          h("div.brushes", null, t("explore.brush"),
            oneOf(Object.keys(BRUSHES).map((size) => [size, t(`explore.${size}`)]), brush.size, (size) => { brush.size = size; draw(); })),
          h("div.easel", null, easel(board, patches, trial.painted, brush, begun, changed))),
        results));
    drawResults();
  }
  addEventListener("beforeunload", (event) => (pinned || trial.painted.some(Boolean)) && event.preventDefault());
  draw();
  run();
  return Object.assign(page, { draw });
}
