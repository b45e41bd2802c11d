// Cross-sections and time series. Depth always runs downwards, past the same green band.

import { h, range, s } from "./dom.js";
import { plants } from "./plants.js";
import { brief, t } from "./words.js";

export const BEST_M = [1.5, 2.5];
export const ZONES = { upland: "#c9954a", lowland: "#2f7ebc" };
const SKY = 42, PER_M = 29, DEEPEST_M = 4;
const down = (depth) => SKY + PER_M * Math.max(Math.min(depth, DEEPEST_M), -0.5);

function roots(depth) {
  const length = down(depth) - SKY;
  const twigs = range(Math.floor(length / 9)).map((n) => {
    const reach = (n % 2 ? 1 : -1) * Math.max(15 - 1.2 * n, 5);
    return `M40 ${SKY + 1 + 8 * n}q${reach * 0.7} 1 ${reach} 8`;
  });
  return `M40 ${SKY}v${length}${twigs.join("")}`;
}

/** The soil under one well. Roots that would reach below the table are dotted. */
export function soilColumn(board, level, crops, rootDepth) {
  const table = level === null ? DEEPEST_M : level;
  return s("svg.soil", { viewBox: "0 0 80 158", "aria-hidden": true },
    s("rect.earth", { x: -200, y: SKY, width: 480, height: 116 }),
    s("rect.water", { x: -200, y: down(table), width: 480, height: down(DEEPEST_M) - down(table) }),
    s("rect.band-edge", { x: -200, y: down(BEST_M[0]), width: 480, height: PER_M }),
    table < DEEPEST_M && s("path.table", { d: `M-200 ${down(table)}h480` }),
    rootDepth > table && s("path.roots.drowned", { d: `M40 ${down(Math.max(table, 0))}V${down(rootDepth)}` }),
    rootDepth > 0 && table > 0 && s("path.roots", { d: roots(Math.min(rootDepth, table)) }),
    plants(board, crops, 40, SKY));
}

export const soilScale = () => s("svg.soil-scale", { viewBox: "0 0 26 158", "aria-hidden": true },
  range(4).map((depth) => s("text", { x: 24, y: down(depth) + 4, "text-anchor": "end" }, `${depth} m`)));

export const soilLegend = () => h("div.legend", null,
  h("span", null, h("i.swatch.water"), t("section.table")),
  h("span", null, h("i.swatch.band"), t("section.best")),
  h("span", null, h("i.swatch.root"), t("section.roots")));

const path = (points) => `M${points.map((point) => point.map((n) => n.toFixed(1)).join(" ")).join("L")}`;

/** A cut through the whole landscape, with its heights stretched. */
export function landSection(board, frame, width, height) {
  const { ground } = board.section;
  const top = Math.max(...ground) + 0.9, bottom = Math.min(...ground) - 3.2;
  const x = (n) => (width * (n + 0.5)) / ground.length;
  const y = (elevation) => (height * (top - elevation)) / (top - bottom);
  const across = (heights) => [[0, y(heights[0])], ...heights.map((z, n) => [x(n), y(z)]), [width, y(heights[heights.length - 1])]];
  const under = (heights) => `${path(across(heights))}V${height}H0Z`;
  const table = ground.map((z, n) => (frame.section[n] === null ? bottom : Math.max(z - frame.section[n], bottom)));
  const every = Math.ceil(ground.length / 20);
  const ends = board.section.runs_south ? ["north", "south"] : ["west", "east"];
  return s("svg.chart.cut", { viewBox: `0 0 ${width} ${height}` },
    s("path.earth", { d: under(ground) }), s("path.water", { d: under(table) }),
    s("path.ground", { d: path(across(ground)) }), table.some((z) => z > bottom) && s("path.table", { d: path(across(table)) }),
    (frame.section_cover || []).map((crop, n) => crop > 0 && n % every === 0 && [
      s("path.roots", { d: `M${x(n)} ${y(ground[n])}V${y(ground[n] - frame.section_roots[n])}` }),
      plants(board, [board.crops[crop].name], x(n), y(ground[n]), 0.3 + 0.15 * Math.min(frame.section_roots[n], 2)),
    ]),
    s("text", { x: 8, y: height - 8 }, t(`direction.${ends[0]}`)),
    s("text", { x: width - 8, y: height - 8, "text-anchor": "end" }, t(`direction.${ends[1]}`)));
}

export const MARGIN = 52;

function yearLabels(years, width, y) {
  const every = years > 20 ? 5 : years > 12 ? 2 : 1;
  return range(years).map((n) => (n + 1) % every === 0 &&
    s("text", { x: Math.min(MARGIN + ((width - MARGIN) * (n + 0.5)) / years, width - 11), y, "text-anchor": "middle" }, n + 1));
}

const stroke = (line) => ({ stroke: line.colour, "stroke-width": line.width || 2, "stroke-dasharray": line.dash });

/** Lines of monthly depths, each { values, colour, width, dash }. */
export function depthChart(lines, years, width, height) {
  const deepest = Math.max(3, Math.ceil(Math.max(...lines.flatMap((line) => line.values))));
  const x = (month) => MARGIN + ((width - MARGIN) * month) / (12 * years);
  const y = (depth) => 9 + ((height - 30) * depth) / deepest;
  const step = Math.ceil(deepest / 5);
  return s("svg.chart", { viewBox: `0 0 ${width} ${height}` },
    s("rect.band", { x: MARGIN, y: y(BEST_M[0]), width: width - MARGIN, height: y(BEST_M[1]) - y(BEST_M[0]) }),
    range(deepest + 1).map((depth) => depth % step === 0 && [
      s(depth ? "path.grid" : "path.ground", { d: `M${MARGIN} ${y(depth)}H${width}` }),
      s("text", { x: MARGIN - 6, y: y(depth) + 5, "text-anchor": "end" }, `${depth} m`),
    ]),
    years <= 12 && range(years + 1).map((n) => s("path.grid", { d: `M${x(12 * n)} ${y(0)}V${y(deepest)}` })),
    yearLabels(years, width, height - 3),
    lines.map((line) => line.values.length > 0 && !line.values.includes(null) &&
      s("path.line", { d: path(line.values.map((depth, n) => [x(n + 1), y(depth)])), ...stroke(line) })));
}

/** Lines of yearly amounts. */
export function yearChart(lines, years, width, height) {
  const values = lines.flatMap((line) => line.values);
  const rough = (Math.max(...values, 1) - Math.min(...values, 0)) / 4;
  const step = [1, 2, 5, 10].map((n) => n * 10 ** Math.floor(Math.log10(rough))).find((n) => n >= rough);
  const low = Math.floor(Math.min(...values, 0) / step), high = Math.ceil(Math.max(...values, 1) / step);
  const y = (value) => 9 + ((height - 30) * (high - value / step)) / (high - low);
  return s("svg.chart", { viewBox: `0 0 ${width} ${height}` },
    range(high - low + 1).map((n) => (low + n) * step).map((value) => [
      s("path.grid", { d: `M${MARGIN} ${y(value)}H${width}` }),
      s("text", { x: MARGIN - 6, y: y(value) + 5, "text-anchor": "end" }, brief(value)),
    ]),
    yearLabels(years, width, height - 3),
    lines.map((line) => s("path.line", {
      d: path(line.values.map((value, n) => [MARGIN + ((width - MARGIN) * (n + 0.5)) / years, y(value)])), ...stroke(line),
    })));
}

export const lineSample = (line) =>
  s("svg.sample", { viewBox: "0 0 30 10" }, s("path.line", { d: "M0 5H30", ...stroke(line) }));

export function outlookBars(chances) {
  return h("div.outlook", null, ["dry", "usual", "wet"].map((kind, n) =>
    h("div", null, h("span", null, t(`outlook.${kind}`)),
      h("div.track", null, h(`i.${kind}`, { style: { width: `${chances[n]}%` } })), h("b", null, `${chances[n]}\u00a0%`))));
}
