// Plots against the calendar, and of differences with their intervals.

import { BEST_M, lineSample } from "../shared/charts.js";
import { h, range, s } from "../shared/dom.js";
import { amount } from "../shared/words.js";

export const COLOURS = ["#0b5394", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288", "#999933"];
const LEFT = 44, TOP = 8, BOTTOM = 20;

function ticks(low, high, count, least = 0) {
  const rough = Math.max((high - low) / count, least) || 1, unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * [1, 2, 5, 10].find((n) => n * unit >= rough), first = Math.floor(low / step);
  return range(Math.max(Math.ceil(high / step) - first, 1) + 1).map((n) => (first + n) * step);
}

const ends = (values) => values.reduce(([low, high], n) => [Math.min(low, n), Math.max(high, n)], [Infinity, -Infinity]);

/**
 * `lines` are { at, values, name } with `at` in years, drawn as a line, or as `dots` or `bars`, of which some may be `faint`.
 * A depth runs downwards. `mark` is a moment to point out, and `span` the least that is shown.
 */
export function timePlot(title, lines, { isDepth = false, mark, span = [], width = 440, height = 130 } = {}) {
  const values = lines.flatMap((line) => line.values).filter((value) => value !== null);
  if (!values.length) return null;
  const hasBars = lines.some((line) => line.bars), [low, high] = ends([0, ...values]), levels = ticks(low, high, 4);
  const [first, last] = ends([...span, ...lines.flatMap((line) => line.at)]).map((at, n) => at + (hasBars ? n - 0.5 : n * 1e-3));
  const x = (at) => LEFT + ((width - LEFT - 14) * (at - first)) / (last - first);
  const y = (value) => {
    const share = (value - levels[0]) / (levels.at(-1) - levels[0]);
    return TOP + (height - TOP - BOTTOM) * (isDepth ? share : 1 - share);
  };
  const styled = lines.map((line, n) => ({ colour: COLOURS[n % COLOURS.length], dash: n % 2 && !line.dots ? "5 3" : null, ...line }));
  const marks = ({ at, values: own, colour, dash, dots, bars, faint }) => {
    const step = (value, n) => (value === null ? "" : `${dots || !n || own[n - 1] === null ? "M" : "L"}${x(at[n]).toFixed(1)} ${y(value).toFixed(1)}${dots ? "h0" : ""}`);
    if (!bars) return s("path.line", { d: own.map(step).join(""), stroke: colour, "stroke-width": dots ? 3.5 : 1.6, "stroke-linecap": "round", "stroke-dasharray": dash });
    return own.map((value, n) => s("rect", {
      x: x(at[n] - 0.4), width: x(0.8) - x(0), y: Math.min(y(value), y(0)), height: Math.abs(y(value) - y(0)),
      fill: value < 0 ? COLOURS[1] : colour, opacity: faint?.[n] ? 0.35 : 1,
    }));
  };
  const band = BEST_M.map((depth) => y(Math.min(depth, levels.at(-1))));
  return h("figure", null, h("figcaption", null, title),
    s("svg.chart.plot", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": title },
      isDepth && s("rect.band", { x: LEFT, y: band[0], width: width - LEFT, height: band[1] - band[0] }),
      levels.map((level) => [
        s(level || !isDepth ? "path.grid" : "path.ground", { d: `M${LEFT} ${y(level)}H${width}` }),
        s("text", { x: LEFT - 5, y: y(level) + 4, "text-anchor": "end" }, amount(level)),
      ]),
      ticks(first, last, width / 70, 1).filter((year) => year >= first && year <= last)
        .map((year) => s("text", { x: x(year), y: height - 4, "text-anchor": "middle" }, year)),
      styled.map(marks),
      mark !== undefined && s("path.mark", { d: `M${x(Math.min(mark, last))} ${TOP}V${height - BOTTOM}` })),
    lines.length > 1 && h("div.legend", null, styled.map((line) => h("span", null, lineSample(line.dots ? { ...line, dash: "3 4", width: 3.5 } : line), line.name))));
}

/** One difference and its interval, against a line at nothing. `reach` is the largest size on the scale. */
export function interval([low, middle, high], reach, better) {
  const x = (value) => 90 + (82 * value) / (reach || 1), isSure = low !== null && low * high > 0;
  const colour = !isSure || !better ? "#52606d" : middle * better > 0 ? COLOURS[0] : COLOURS[1];
  return s("svg.interval", { viewBox: "0 0 180 22", "aria-hidden": true },
    s("path.mark", { d: "M90 0V22" }),
    low !== null && s("path", { d: `M${x(low)} 11H${x(high)}`, stroke: colour, "stroke-width": 3 }),
    middle !== null && s("circle", { cx: x(middle), cy: 11, r: 4.5, stroke: colour, "stroke-width": 2, fill: isSure ? colour : "#fff" }));
}
