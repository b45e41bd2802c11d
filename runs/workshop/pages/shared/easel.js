// A map on which covers are painted, patch by patch.

import { fill, range, s } from "./dom.js";
import { landMap } from "./map.js";
import { optionColour } from "./plants.js";

// Each brush's radius, as a share of the map's longer side.
export const BRUSHES = { fine: 0, medium: 0.04, wide: 0.1, field: 0 };

/** A path for each option, over the patches that have it. */
export function paintOf(board, painted) {
  const [columns] = board.shown, { stride } = board;
  const square = (n) => `M${(n % columns) * stride} ${Math.floor(n / columns) * stride}h${stride}v${stride}h${-stride}Z`;
  return Object.keys(board.options).map((option, number) =>
    s("path.paint", { fill: optionColour(board, option), d: painted.map((own, n) => (own === number + 1 ? square(n) : "")).join("") }));
}

/** `patches` has each patch's field, or -1. `painted` is changed in place: an option's number from 1, or 0. */
export function easel(board, patches, painted, brush, begun, changed) {
  const [columns, rows] = board.shown, { stride } = board, options = Object.keys(board.options);
  const coats = s("g");
  const map = landMap(board, null, [coats, board.fields.map((field) => s("path.field", { d: field.outline }))]);
  const svg = map.querySelector("svg");
  const draw = () => fill(coats, paintOf(board, painted));

  function dab(x, y) {
    const column = Math.floor(x), row = Math.floor(y);
    if (column < 0 || row < 0 || column >= columns || row >= rows) return;
    const radius = BRUSHES[brush.size] * Math.max(columns, rows), under = patches[row * columns + column];
    patches.forEach((field, n) => {
      const isHit = brush.size === "field" ? field === under
        : ((n % columns) - column) ** 2 + (Math.floor(n / columns) - row) ** 2 <= radius ** 2;
      if (isHit && field >= 0) painted[n] = options.indexOf(brush.option) + 1;
    });
  }

  let last = null;
  function stroke(event) {
    const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    const x = at.x / stride, y = at.y / stride, [x0, y0] = last || [x, y];
    // A quick hand skips patches, so the way from the last place is filled in.
    const steps = Math.ceil(2 * Math.hypot(x - x0, y - y0)) || 1;
    range(steps).forEach((n) => dab(x0 + ((x - x0) * (n + 1)) / steps, y0 + ((y - y0) * (n + 1)) / steps));
    last = [x, y];
    draw();
    changed();
  }
  map.addEventListener("pointerdown", (event) => {
    map.setPointerCapture(event.pointerId);
    last = null;
    begun();
    stroke(event);
  });
  map.addEventListener("pointermove", (event) => map.hasPointerCapture(event.pointerId) && stroke(event));
  draw();
  return map;
}
