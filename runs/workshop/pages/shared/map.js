// The land from above: the depth to water as colour, under the farms' outlines.

import { h, s } from "./dom.js";
import { number, t } from "./words.js";

const OUTSIDE = 255, RAGGED_CORNERS = 40;
let hatchings = 0;

/** Land that is nobody's farm. The water's colour still shows between the lines. */
function hatched(board, box) {
  const id = `hatching${hatchings++}`, gap = Math.max(box[2], box[3]) / 70;
  return [
    s("pattern", { id, width: gap, height: gap, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" },
      s("rect", { width: gap / 3, height: gap, fill: "#52606d", opacity: 0.5 })),
    s("path.unfarmed", { d: board.unfarmed, fill: `url(#${id})` }),
  ];
}

const unfarmedKey = (board) => board.unfarmed !== "" && h("div.legend", null, h("span", null, h("i.swatch.unfarmed"), t("map.unfarmed")));

function paint(canvas, board, box, packed, palette, edges) {
  const steps = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  const colours = palette.map((c) => [1, 3, 5].map((n) => parseInt(c.slice(n, n + 2), 16)));
  const [columns, rows] = board.shown;
  const context = canvas.getContext("2d");
  const image = context.createImageData(canvas.width, canvas.height);
  const within = (n, count) => Math.min(Math.max(n, 0), count - 1);
  for (let j = 0; j < canvas.height; j++) {
    const y = (box[1] + (box[3] * (j + 0.5)) / canvas.height) / board.stride;
    for (let i = 0; i < canvas.width; i++) {
      const x = (box[0] + (box[2] * (i + 0.5)) / canvas.width) / board.stride;
      if (x < 0 || y < 0 || x >= columns || y >= rows) continue;
      const own = steps[Math.floor(y) * columns + Math.floor(x)];
      if (own === OUTSIDE) continue;
      // Between the centres of the four nearest cells, so that the contours are smooth.
      const left = Math.floor(x - 0.5), top = Math.floor(y - 0.5);
      let level = 0;
      for (let corner = 0; corner < 4; corner++) {
        const column = left + (corner & 1), row = top + (corner >> 1);
        const step = steps[within(row, rows) * columns + within(column, columns)];
        level += (step === OUTSIDE ? own : step) * (1 - Math.abs(x - 0.5 - column)) * (1 - Math.abs(y - 0.5 - row));
      }
      let kind = 0;
      while (kind < edges.length && level >= edges[kind]) kind++;
      const at = 4 * (j * canvas.width + i), colour = colours[kind];
      image.data[at] = colour[0];
      image.data[at + 1] = colour[1];
      image.data[at + 2] = colour[2];
      image.data[at + 3] = 255;
    }
  }
  context.putImageData(image, 0, 0);
}

/** With no `water` it shows the height of the ground. `box` is the left, top, width and height that are shown, in cells. */
export function landMap(board, water, overlay, box = [0, 0, ...board.size], pixels = 640) {
  const scale = pixels / Math.max(box[2], box[3]);
  const canvas = h("canvas", { width: Math.ceil(box[2] * scale), height: Math.ceil(box[3] * scale) });
  const borders = board.farms.map((farm) => s("path.border", { d: farm.outline }));
  const map = h("div.map", null, canvas, s("svg", { viewBox: box.join(" ") }, board.unfarmed !== "" && hatched(board, box), borders, overlay));
  const depths = [0, ...board.depth_edges].map((depth) => 20 * (depth + 1) - 0.5);
  map.setWater = (packed) => paint(canvas, board, box, packed, board.depth_colours, depths);
  if (water) map.setWater(water);
  else paint(canvas, board, box, board.relief, board.relief_colours, board.relief_colours.slice(1).map((_, n) => (250 * (n + 1)) / board.relief_colours.length));
  return map;
}

/** Browsers round small type badly, so labels are set large and then scaled. */
export function label([x, y], text, size) {
  return s("text.label", { transform: `translate(${x} ${y}) scale(${size / 16})` }, text);
}

export function extent(outline) {
  const numbers = outline.match(/[\d.]+/g).map(Number);
  const [xs, ys] = [0, 1].map((axis) => numbers.filter((_, n) => n % 2 === axis));
  return [Math.min(...xs), Math.min(...ys), Math.max(...xs) - Math.min(...xs), Math.max(...ys) - Math.min(...ys)];
}

/** The side of a usual field, in cells, but never a large part of the map. */
export function fieldSide(board) {
  const sides = board.fields.map((field) => Math.min(...extent(field.outline).slice(2))).sort((a, b) => a - b);
  return Math.min(sides[Math.floor(sides.length / 2)], Math.max(...board.size) / 7);
}

/** A name on two lines, broken at the space nearest its middle. */
function halves(name) {
  const off = (at) => Math.abs(at - name.length / 2);
  const [at] = [...name.matchAll(/ /g)].map((space) => space.index).sort((a, b) => off(a) - off(b));
  return at ? [name.slice(0, at), name.slice(at + 1)] : [name];
}

export function farmLabels(board, largest = 0.03, lift = 0) {
  const usual = Math.min(10, Math.max(...board.farms.map((farm) => farm.name.length)) + 1);
  return board.farms.map((farm) => {
    const [, , width, height] = extent(farm.outline);
    const lines = farm.name.length > usual + 3 || height > 1.5 * width ? halves(farm.name) : [farm.name];
    const longest = Math.max(...lines.map((line) => line.length), lines.length > 1 ? 0 : usual);
    const size = Math.min((1.55 * width) / longest, largest * Math.max(...board.size));
    return lines.map((line, n) =>
      label([farm.centre[0], farm.centre[1] - lift * height + 1.15 * size * (n - (lines.length - 1) / 2)], line, size));
  });
}

/** Where one farm lies among the others. */
export const placeMap = (board, farm) =>
  landMap(board, null, [s("path.seat.picked", { d: board.farms[farm].outline }), farmLabels(board)], undefined, 100);

/** One farm and its surroundings, with its fields numbered. */
export function farmMap(board, farm, water, pick) {
  const { outline, fields } = board.farms[farm];
  const [x, y, width, height] = extent(outline);
  const side = 1.4 * Math.max(width, height);
  const box = [x + (width - side) / 2, y + (height - side) / 2, side, side];
  const size = side / Math.max(7, 3 * Math.sqrt(fields.length));
  const map = landMap(board, water, [
    s("path.veil", { d: `M${box[0]} ${box[1]}h${side}v${side}h${-side}Z${outline}` }),
    fields.map((field, n) => s("path.field", { d: board.fields[field].outline, onclick: pick && (() => pick(n)) })),
    s("path.own", { d: outline }),
    fields.map((field) => {
      const { centre, name } = board.fields[field];
      return label(centre, name, size * Math.min(1, 4 / name.length));
    }),
    label([box[0] + 0.5 * side, box[1] + 0.075 * side], `↑ ${t("map.north")}`, side / 13),
  ], box, 320);
  map.classList.toggle("ragged", outline.split("L").length > RAGGED_CORNERS);
  return map;
}

export const reliefLegend = (board) => h("div.depth-legend", null, unfarmedKey(board),
  h("div.ends", null, h("span", null, t("figure.lowland")), h("b", null, t("map.height")), h("span", null, t("figure.upland"))),
  h("div.ramp", null, board.relief_colours.map((background) => h("i", { style: { background } }))));

export function depthLegend(board) {
  const edges = [0, ...board.depth_edges];
  return h("div.depth-legend", null, unfarmedKey(board),
    h("div.ends", null, h("span", null, t("map.pond")), h("b", null, t("map.depth")), h("span", null, t("map.deep"))),
    h("div.ramp", null, board.depth_colours.map((background, n) =>
      h("i", { style: { background } }, n < edges.length && h("span", null, number(edges[n], edges[n] % 1 ? 1 : 0))))));
}
