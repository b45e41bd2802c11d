// A picture for each crop, so that no choice depends on reading or on colour alone.

import { h, s } from "./dom.js";
import { optionName } from "./words.js";

const STEM = "#2f4b1c";
const leaf = (x, y, rx, ry, turn, fill) => s("ellipse", {
  cx: x, cy: y, rx, ry, fill, stroke: STEM, "stroke-width": 1, transform: `rotate(${turn} ${x} ${y})`,
});
const line = (d, stroke = STEM, width = 1.8) =>
  s("path", { d, stroke, fill: "none", "stroke-width": width, "stroke-linecap": "round" });
const bean = (colour, y) => [
  line(`M0 0V${y}M0 ${y / 2}L-7 ${y / 2 - 4}M0 ${y / 2}L7 ${y / 2 - 4}`),
  leaf(0, y - 5, 4.2, 6.5, 0, colour), leaf(-9, y / 2 - 6, 4, 6.2, -55, colour), leaf(9, y / 2 - 6, 4, 6.2, 55, colour),
];

// Each stands on the origin, and is at most 36 high and 32 wide.
const DRAWINGS = {
  fallow: () => [line("M-15 -2q3.7 -8 7.5 0q3.7 -8 7.5 0q3.7 -8 7.5 0q3.7 -8 7.5 0", "#8a6d45", 2.4)],
  wheat: (colour) => [
    line("M0 0V-28M0 -3q-2 -7 -8 -9"),
    [-16, -21.5, -27].map((y) => [leaf(-3.2, y, 2.3, 4, -32, colour), leaf(3.2, y, 2.3, 4, 32, colour)]),
    leaf(0, -32, 2.2, 4, 0, colour),
  ],
  maize: (colour) => [
    line("M0 0V-32M0 -31l-4 -4M0 -31l4 -4M0 -31v-5"),
    line("M0 -5q-8 -11 -15 -4M0 -4q9 -7 15 -1M0 -18q-6 -10 -13 -6", "#4c7a2a", 2.8), leaf(5.5, -19, 3.8, 8.5, 24, colour),
  ],
  soybean: (colour) => bean(colour, -21),
  short_soybean: (colour) => bean(colour, -15),
  cover: (colour) => [
    line("M0 0V-17M-2 0q-2 -7 -8 -10M2 0q2 -7 8 -10"),
    leaf(0, -20, 4.2, 4.2, 0, colour), leaf(-10, -12, 4, 4, 0, colour), leaf(10, -12, 4, 4, 0, colour),
  ],
  alfalfa: (colour) => [
    line("M0 0V-24M0 -2q-3 -9 -9 -15M0 -2q3 -9 9 -15"),
    [-1, 1].map((side) => [leaf(9 * side, -5, 2.2, 4.6, 65 * side, "#6aa84f"), leaf(10.5 * side, -21, 2.6, 5.5, 20 * side, colour)]),
    leaf(0, -29, 2.8, 6, 0, colour),
  ],
  grass_hay: (colour) => [leaf(0, -12, 12, 12, 0, colour), line("M0 -12a2 2 0 0 1 4 0a4 4 0 0 1 -8 0a6 6 0 0 1 12 0a8 8 0 0 1 -8 8", STEM, 1.2)],
  pasture: (colour) => [line("M0 0V-25M-3 0q0 -13 -6 -21M3 0q0 -13 6 -21M-7 0q-2 -8 -8 -12M7 0q2 -8 8 -12", colour, 2.6)],
};

export function plant(board, name, x = 0, y = 0, size = 1) {
  const { colour, perennial } = board.crops.find((crop) => crop.name === name);
  // Other crops share a picture, so their first letters tell them apart on a sheet in black and white.
  const drawing = Object.keys(DRAWINGS).includes(name) ? DRAWINGS[name](colour)
    : [DRAWINGS[perennial ? "pasture" : "soybean"](colour), s("text.label", { y: -7 }, [...optionName(name)].slice(0, 3).join(""))];
  return s("g", { transform: `translate(${x} ${y}) scale(${size})` }, drawing);
}

export const cropsOf = (board, option) => (board.options[option].length ? board.options[option] : ["fallow"]);

/** Crops side by side, centred on x. */
export const plants = (board, names, x, y, size = 1) =>
  names.map((name, n) => plant(board, name, x + 29 * size * (n - (names.length - 1) / 2), y, size));

export const optionIcon = (board, option) =>
  s("svg.icon", { viewBox: "-32 -38 64 40", "aria-hidden": true }, plants(board, cropsOf(board, option), 0, 0));

export const optionColour = (board, option) =>
  board.crops.find((crop) => crop.name === cropsOf(board, option)[0]).colour;

export const swatch = (colour) => h("i.swatch", { style: { background: colour } });

export const optionLegend = (board) => h("div.legend", null,
  Object.keys(board.options).map((option) => h("span", null, swatch(optionColour(board, option)), optionName(option))));
