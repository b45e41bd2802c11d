// The projector: the year as an animation, the shared table, who has decided, and the results.

import { ZONES, depthChart, landSection, outlookBars } from "../shared/charts.js";
import { fill, h, range, region, s, show } from "../shared/dom.js";
import { follow, insist, isLoopback } from "../shared/link.js";
import { depthLegend, farmLabels, fieldSide, label, landMap, reliefLegend } from "../shared/map.js";
import { cropsOf, plants, swatch } from "../shared/plants.js";
import { playing } from "../shared/seats.js";
import { capital, loadWords, metres, month, number, percent, roundName, ruleTexts, speak, t } from "../shared/words.js";

const FRAME_MS = 330, FRAMES_HELD = 18;

function qrCode(matrix) {
  const side = matrix.length + 8;
  const squares = matrix.flatMap((row, y) => row.map((dark, x) => (dark ? `M${x + 4} ${y + 4}h1v1h-1z` : "")));
  return s("svg.qr", { viewBox: `0 0 ${side} ${side}`, "shape-rendering": "crispEdges" },
    s("rect", { width: side, height: side, fill: "#fff" }), s("path", { d: squares.join("") }));
}

function rainBars(board, film, now) {
  const months = range(12).map((n) => film.rain.slice(3 * n, 3 * n + 3));
  const total = (parts) => parts.reduce((a, b) => a + b, 0);
  const most = Math.max(200, ...months.map(total));
  return s("svg.chart", { viewBox: "0 0 480 110" }, months.map((parts, n) => {
    const height = (86 * total(parts.slice(0, Math.max(now + 1 - 3 * n, 0)))) / most;
    const isNow = Math.floor(now / 3) === n;
    return [
      s("rect", { x: 40 * n + 4, y: 88 - height, width: 32, height, fill: isNow ? "#0b5394" : "#7fb2dc" }),
      s(isNow ? "text.now" : "text", { x: 40 * n + 20, y: 106, "text-anchor": "middle" }, month(board.first_month + n).slice(0, 3)),
    ];
  }));
}

/** Draws the film's frames, over and over, until its elements leave the page. Wells need a still. */
function animation(board, film, year, showsWells) {
  const crops = s("g"), title = h("h2"), cut = h("div.grow"), rain = h("div.rain"), gauges = h("div.gauges");
  const { runs_south: runsSouth, place } = board.section;
  const line = s("path.cut-line", { d: runsSouth ? `M${place} 0V${board.size[1]}` : `M0 ${place}H${board.size[0]}` });
  const map = landMap(board, null, [line, crops, farmLabels(board)]);
  const size = fieldSide(board) / 88;
  const gauge = (name, value) => h("div", null, h("strong", null, value), t(`screen.${name}`));
  function draw(n) {
    const frame = film.frames[n];
    if (year || showsWells) map.setWater(frame.water);
    fill(title, showsWells ? t("screen.wells") : year ? `${t("round.year", { n: year })}: ${month(frame.month)}` : t("screen.start"));
    if (showsWells) fill(crops, frame.wells.map((depth, field) => label(board.fields[field].centre, number(depth, 1), 32 * size)));
    else fill(crops, (frame.covers || []).map((crop, field) => {
      const [x, y] = board.fields[field].centre;
      return crop > 0 && [s("circle.badge", { cx: x, cy: y, r: 21 * size }), plants(board, [board.crops[crop].name], x, y + 16 * size, size)];
    }));
    fill(cut, landSection(board, frame, 480, year ? 170 : 400));
    fill(gauges, board.has_table && gauge("depth", metres(frame.depth)), gauge("flooded", percent(frame.flooded)),
      year > 0 && gauge("rain", `${number(film.rain.slice(0, n + 1).reduce((a, b) => a + b))} mm`));
    if (year) fill(rain, rainBars(board, film, n));
  }
  let tick = 0;
  const timer = setInterval(() => {
    if (!map.isConnected || showsWells) return clearInterval(timer);
    tick = (tick + 1) % (film.frames.length + FRAMES_HELD);
    return tick < film.frames.length && draw(tick);
  }, FRAME_MS);
  draw(showsWells ? film.frames.length - 1 : 0);
  return {
    land: [title, h("div.grow", null, map), (year || showsWells ? depthLegend : reliefLegend)(board)],
    water: [gauges, year > 0 && rain, h("h3", null, t("screen.section")), cut],
  };
}

function results(board, view) {
  const values = view.results.map((row) => row.last);
  const low = Math.min(0, ...values), span = Math.max(1, ...values) - low;
  const rows = view.results.map((row) => h("div.result", null,
    row.farm !== null && h("span", null, board.farms[row.farm].name),
    h("div.track", null, h("i", { style: {
      background: ZONES[row.zone],
      marginLeft: `${(100 * (Math.min(row.last, 0) - low)) / span}%`,
      width: `${(100 * Math.abs(row.last)) / span}%`,
    } })),
    h(row.last < 0 ? "b.loss" : "b", null, number(row.last))));
  return [
    h("h2", null, t("screen.results", { n: view.rains.length, currency: board.currency })),
    h(rows.length > 10 ? "div.results" : "div.results.few", { style: { fontSize: `${Math.min(1.1, 21 / rows.length)}rem` } }, rows),
    h("div.legend", null, Object.entries(ZONES).map(([zone, colour]) => h("span", null, swatch(colour), capital(t(`zone.${zone}`))))),
  ];
}

function invitation(view, qr) {
  if (!view.display.open_to_join) return h("p.address", null, t("screen.closed"));
  return [
    h("h2", null, t("screen.join")), h("div.grow", null, qrCode(qr)),
    h("p.address", null, view.address.replace(/^http:\/\/|\/$/g, "")),
    h("p.address", null, t("screen.code"), " ", h("strong", null, view.code)),
    isLoopback(view.address) && h("p.rule", null, t("desk.loopback")),
  ];
}

function players(board, view) {
  const seats = playing(board, view);
  const decided = seats.filter((seat) => seat.decided).length;
  const picks = (farm) => view.choices && view.choices[farm] && view.choices[farm].length <= 6 && view.choices[farm].map(({ option }) =>
    s("svg.icon", { viewBox: "-30 -38 60 40" }, plants(board, cropsOf(board, option), 0, 0)));
  if (view.over) return h("h2", null, t("round.ended"));
  return [
    h("h2", null, seats.length ? t("screen.decided", { n: decided, of: seats.length }) : t(view.display.open_to_join ? "screen.nobody" : "screen.closed")),
    h("div.chips", { style: { fontSize: `${seats.length > 20 || (view.choices && seats.length > 10) ? 0.75 : 1}rem` } },
      seats.map((seat) => h(seat.decided ? "span.chip.done" : "span.chip", null, seat.decided && "✓ ", seat.name, picks(seat.farm)))),
  ];
}

async function main() {
  await loadWords();
  addEventListener("hashchange", () => location.reload());
  const code = location.hash.slice(1);
  const board = code && (await insist(code, "board"));
  if (!board) return show(h("p.alone", null, t("link.screen")));
  const top = region("header"), land = region("section.land"), water = h("div.water-now"), history = region("div.history");
  const side = region("section.side"), foot = region("footer");
  show(top, h("main", null, land, h("section", null, water, history), side), foot);
  let film, filmKey, qr, address;
  await follow(code, async (view) => {
    speak(view.display.language);
    if (view.film !== filmKey) [film, filmKey] = [await insist(code, "film"), view.film];
    if (view.address !== address) [qr, address] = [await insist(code, "qr"), view.address];
    if (!film || !qr) return;
    const year = view.rains.length;
    top.update([roundName(view), view.rules, view.outlook, view.display.open_to_join, address], () => [
      h("div", null, h("h1", null, roundName(view)), h("p", null, ruleTexts(board, view.rules).join(" "))),
      view.outlook && h("div.forecast", null, h("h3", null, t("outlook.title")), outlookBars(view.outlook)),
      year > 0 && view.display.open_to_join && h("div.late", null, qrCode(qr),
        h("p", null, address.replace(/^http:\/\/|\/$/g, ""), h("strong", null, view.code))),
    ]);
    land.update([filmKey, view.display.show_wells], () => {
      const parts = animation(board, film, year, view.display.show_wells);
      fill(water, parts.water);
      return parts.land;
    });
    history.update([view.depths, year], () => year > 0 && board.has_table && [
      h("h3", null, t("screen.history")),
      h("div.grow", null, depthChart([{ values: view.depths, colour: "#0b5394", width: 4 }], Math.max(year, 4), 480, 170)),
    ]);
    side.update([view.results, year, address, view.display.open_to_join], () => (year ? results(board, view) : invitation(view, qr)));
    foot.update([view.display.open_to_join, view.seats, view.choices, view.over], () => players(board, view));
  });
  return show(h("p.alone", null, t("link.screen")));
}

main();
