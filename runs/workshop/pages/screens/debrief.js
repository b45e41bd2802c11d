// The debrief: one page to project or print.

import { MARGIN, depthChart, lineSample } from "../shared/charts.js";
import { h, oneOf, s, show } from "../shared/dom.js";
import { answer, farmTable } from "../shared/gains.js";
import { asFacilitator, refusalText, request, scenarioButton, workbookButton } from "../shared/link.js";
import { depthLegend, farmLabels, landMap } from "../shared/map.js";
import { fitPages, onePage } from "../shared/paper.js";
import { optionColour, optionLegend } from "../shared/plants.js";
import { gameName, languageSwitch, loadWords, metres, number, percent, ruleTexts, t } from "../shared/words.js";

const WIDTH = 1000;
const LINES = {
  scenario: { colour: "#7b8794", dash: "2 4" },
  strict: { colour: "#7b8794", dash: "2 4" },
  adaptive: { colour: "#d55e00", dash: "8 4" },
  coordinated: { colour: "#009e73" },
};
const OWN = { colour: "#0b5394", width: 4.5 }, OTHER = { colour: "#cc79a7", width: 3, dash: "12 3 2 3" };

const lineOf = (facts, run) => ({ values: run.depths, ...(LINES[run.strategy] || (run.game === facts.number ? OWN : OTHER)) });

function yearsText(spans) {
  const years = spans.map(([first, last]) => (first < last ? `${first}–${last}` : first)).join(", ");
  return /\D/.test(years) ? t("debrief.years", { years }) : t("round.year", { n: years });
}

/** Each rule once, under the years in which it held. */
function rulesByYear(board, rounds) {
  const spans = new Map(), byYears = new Map();
  rounds.forEach((round, n) => ruleTexts(board, round.rules).forEach((text) => {
    const own = spans.get(text) || [], last = own[own.length - 1];
    if (last && last[1] === n) last[1]++;
    else own.push([n + 1, n + 1]);
    spans.set(text, own);
  }));
  spans.forEach((own, text) => byYears.set(yearsText(own), `${byYears.get(yearsText(own)) || ""}${text} `));
  return [...byYears].map(([years, texts]) => [h("b", null, `${years}: `), texts]);
}

function timeline(board, facts) {
  const years = facts.rounds.length, step = (WIDTH - MARGIN) / years;
  const most = Math.max(...facts.rounds.map((round) => round.rain), 1);
  const rain = facts.rounds.map((round, n) => {
    const height = (34 * round.rain) / most, x = MARGIN + step * n;
    return [
      s("rect", { x: x + 0.1 * step, y: 36 - height, width: 0.8 * step, height, fill: "#b5d4e9" }),
      years <= 16 && s("text", { x: x + step / 2, y: 31, "text-anchor": "middle" }, number(round.rain), round.imposed && "*"),
    ];
  });
  const covers = facts.rounds.map((round, n) => {
    let x = MARGIN + step * (n + 0.04);
    return Object.entries(round.covers).map(([option, share]) => {
      const width = 0.92 * step * share;
      x += width;
      return s("rect", { x: x - width, y: 2, width, height: 22, fill: optionColour(board, option) });
    });
  });
  const rules = rulesByYear(board, facts.rounds);
  if (facts.rounds.some((round) => round.imposed)) rules.push(`* ${t("debrief.imposed")}`);
  return h("section", null, h("h2", null, t("debrief.timeline")),
    s("svg.chart", { viewBox: `0 0 ${WIDTH} 38` }, rain, s("text", { x: MARGIN - 6, y: 31, "text-anchor": "end" }, "mm")),
    board.has_table && depthChart(facts.runs.map((run) => lineOf(facts, run)).reverse(), years, WIDTH, 150),
    s("svg.chart", { viewBox: `0 0 ${WIDTH} 26` }, covers), optionLegend(board),
    rules.length > 0 && h("p.note", null, rules));
}

function comparison(board, facts) {
  const name = (run) => (run.strategy ? t(`strategy.${run.strategy}`) : `${t("debrief.you")} (${gameName(facts.games[run.game])})`);
  const note = (run) => (run.strategy ? t(`strategy.${run.strategy}_note`)
    : run.rains.length < facts.rounds.length && yearsText([[1, run.rains.length]]));
  const isPaid = facts.runs.some((run) => run.subsidy > 0);
  const figures = { profit: number, ...(isPaid && { subsidy: number }), upland: number, lowland: number, depth: metres, lost: percent, unsown: percent };
  return h("section", null, h("h2", null, t("debrief.compare"), h("small", null, t("debrief.unit", board))),
    h("table.figures.runs", null,
      h("tr", null, h("th"), Object.keys(figures).map((figure) => h("th", null, t(`figure.${figure}`)))),
      facts.runs.map((run, n) => h(n ? "tr" : "tr.total", null,
        h("td", null, lineSample(lineOf(facts, run)), name(run), " ", h("small", null, note(run))),
        Object.entries(figures).map(([figure, write]) => h("td", null, write(run[figure])))))));
}

function flowMap(board, facts) {
  const most = Math.max(1, ...facts.flows.map((flow) => flow[2]));
  const unit = Math.sqrt((board.size[0] * board.size[1]) / Math.max(board.farms.length, 12)) / 8;
  const arrows = facts.flows.filter((flow) => flow[2] > most / 30).map(([giver, taker, amount]) => {
    const [a, b] = [giver, taker].map((farm) => board.farms[farm].centre);
    const turn = (Math.atan2(b[1] - a[1], b[0] - a[0]) * 180) / Math.PI, w = 0.1 + (0.75 * amount) / most;
    return s("path.arrow", {
      d: `M-1.5 ${-w}H0.2V${-w - 0.45}L1.6 0L0.2 ${w + 0.45}V${w}H-1.5Z`,
      transform: `translate(${(a[0] + b[0]) / 2} ${(a[1] + b[1]) / 2}) rotate(${turn}) scale(${unit})`,
    });
  });
  const largest = [...facts.flows].sort((a, b) => b[2] - a[2]).slice(0, 3);
  return h("section", null, h("h2", null, t("debrief.flows")),
    landMap(board, facts.water, [arrows, farmLabels(board, 0.026, 0.24)]), depthLegend(board),
    largest.map(([giver, taker, amount]) => h("p.note", null, t("debrief.flow", {
      from: board.farms[giver].name, to: board.farms[taker].name, m3: number(amount), mm: number((0.1 * amount) / board.farms[taker].ha),
    }))),
    h("h2", null, t("debrief.talk")), h("ol", null, [1, 2, 3].map((n) => h("li", null, t(`debrief.question_${n}`)))));
}

async function main() {
  await loadWords();
  const { key, board } = await asFacilitator();
  async function open(asked = {}) {
    show(h("p.alone", null, t("debrief.working")));
    const { data: facts, refused, cause } = await request(key, `debrief?${new URLSearchParams(asked)}`);
    if (refused) return show(h("p.alone", null, refusalText({ refused, cause })));
    const { number: game, pair } = facts, against = pair ? pair.earlier + pair.later - game : game;
    const draw = () => {
      const games = facts.games.map((each, n) => each.rounds > 0 && [n, gameName(each)]).filter(Boolean);
      show(
        h("header.no-print", null,
          h("div.row", null, oneOf(games, game, (other) => open({ game: other })),
            games.length > 1 && h("label", null, t("debrief.against"), " ",
              h("select", { onchange: (event) => open({ game, against: event.target.value }) },
                games.map(([n, name]) => h("option", { value: n, selected: n === against }, n === game ? t("debrief.no_other") : name))))),
          h("div.row", null, h("button", { onclick: () => print() }, t("print")), workbookButton(key),
            scenarioButton(key, game, facts.games[game]), languageSwitch(draw))),
        onePage(
          h("h1", null, t("debrief.title"), h("small", null, gameName(facts.games[game]))), answer(board, facts),
          h("div.halves", null, farmTable(board, facts), board.farms.length > 1 && flowMap(board, facts)),
          timeline(board, facts), comparison(board, facts), h("p.note.limits", null, t("debrief.limits"))));
      fitPages();
    };
    return draw();
  }
  open();
}

main();
