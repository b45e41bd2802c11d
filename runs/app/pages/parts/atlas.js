// A map that pans and zooms: a picture of the grid, under shapes. Places are in cells from the north-west corner.

import { h, s } from "../shared/dom.js";
import { request } from "../shared/link.js";
import { amount, t } from "../shared/words.js";
import { morph, slot } from "./morph.js";
import { button } from "./pieces.js";
import { app } from "./store.js";

const DRAG_PX = 4, KEY_PX = 30, MARGIN_PX = 24, MOST_PX_A_CELL = 400;
export const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export const outline = (shape) => shape.flat().map((ring) => `M${ring.map((point) => point.join(" ")).join("L")}Z`).join("");

/**
 * Returns a function that shows it, given: `size`, `cell_m`, the `picture`'s address, `overlay(px)` for the shapes
 * with a pixel's size in cells, `pick(point, element)`, and `drag(name, point, isDropped)` for what has a data-grab.
 */
export function atlas(name) {
  const canvas = h("canvas"), svg = s("svg"), tools = h("div.tools");
  const view = h("div.view", { tabindex: 0, role: "application" }, canvas, svg, h("i.sight"));
  const root = h("div.atlas", null, view, tools);
  let now, bitmap, loaded, isLoading, centre, scale, isMoved, press, frame;

  const pointAt = (x, y) => [centre[0] + (x - view.clientWidth / 2) / scale, centre[1] + (y - view.clientHeight / 2) / scale];
  const within = (event) => { const box = view.getBoundingClientRect(); return [event.clientX - box.left, event.clientY - box.top]; };
  const whole = () => Math.max(Math.min(...[view.clientWidth, view.clientHeight].map((px, n) => (px - MARGIN_PX) / now.size[n])), 1e-3);

  function paint() {
    const [width, height] = [view.clientWidth, view.clientHeight];
    if (!width) return;
    if (!isMoved) [centre, scale] = [now.size.map((n) => n / 2), whole()];
    const [left, top] = pointAt(0, 0), dense = devicePixelRatio, context = canvas.getContext("2d");
    [canvas.width, canvas.height] = [width * dense, height * dense];
    context.scale(dense * scale, dense * scale);
    context.imageSmoothingEnabled = Boolean(bitmap) && (bitmap.width > now.size[0] || scale < 1);
    if (bitmap) context.drawImage(bitmap, -left, -top, ...now.size);
    svg.setAttribute("viewBox", [left, top, width / scale, height / scale].join(" "));
  }

  function decorate() {
    if (!scale) return;
    morph(svg, [s("g", null, now.overlay?.(1 / scale))]);
    const rough = (110 * now.cell_m) / scale, unit = 10 ** Math.floor(Math.log10(rough));
    const metres = unit * [5, 2, 1].find((n) => n * unit <= rough);
    morph(tools, [
      h("span.scale", { style: { width: `${(metres * scale) / now.cell_m}px` } }, metres < 1000 ? `${amount(metres)} m` : `${amount(metres / 1000)} km`),
      button("closer", "+", () => zoom(1.6), { "aria-label": t("atlas.closer") }),
      button("further", "−", () => zoom(1 / 1.6), { "aria-label": t("atlas.further") }),
      button("whole", t("atlas.whole"), () => { isMoved = false; redraw(); }),
    ]);
  }

  function redraw(withShapes = true) {
    frame = { withShapes: withShapes || frame?.withShapes, id: frame?.id ?? requestAnimationFrame(() => {
      const due = frame;
      frame = null;
      paint();
      if (due.withShapes) decorate();
    }) };
  }

  function zoom(times, at = [view.clientWidth / 2, view.clientHeight / 2]) {
    const before = pointAt(...at);
    scale = Math.min(Math.max(scale * times, whole() / 2), Math.max(MOST_PX_A_CELL, whole()));
    const after = pointAt(...at);
    pan(before.map((n, axis) => n - after[axis]));
    redraw();
  }

  function pan(by) {
    centre = centre.map((n, axis) => Math.min(Math.max(n + by[axis], 0), now.size[axis]));
    isMoved = true;
    redraw(false);
  }

  // One picture is asked for at a time, and then the latest: a slider that is dragged skips the rest.
  async function load() {
    if (isLoading || loaded === now.picture) return;
    const wanted = now.picture;
    isLoading = true;
    const { data } = wanted ? await request(app.key, wanted) : {};
    bitmap = data ? await createImageBitmap(data) : null;
    [isLoading, loaded, view.dataset.shown] = [false, wanted, wanted];
    redraw(false);
    now.shown?.(wanted);
    load();
  }

  view.onpointerdown = (event) => {
    if (event.button) return;
    view.setPointerCapture(event.pointerId);
    press = { at: within(event), target: event.target, grab: event.target.dataset?.grab };
  };
  view.onpointermove = (event) => {
    if (!press) return;
    const at = within(event), by = at.map((n, axis) => (press.at[axis] - n) / scale);
    if (!press.isDrag && Math.hypot(...by) * scale < DRAG_PX) return;
    Object.assign(press, { at, isDrag: true });
    if (press.grab) now.drag(press.grab, pointAt(...at), false);
    else pan(by);
  };
  view.onpointerup = (event) => {
    if (press?.isDrag && press.grab) now.drag(press.grab, pointAt(...within(event)), true);
    else if (press && !press.isDrag) now.pick?.(pointAt(...within(event)), press.target);
    press = null;
  };
  view.addEventListener("wheel", (event) => { event.preventDefault(); zoom(event.deltaY < 0 ? 1.25 : 0.8, within(event)); }, { passive: false });
  view.onkeydown = (event) => {
    if (event.target !== view || event.ctrlKey || event.metaKey) return;
    const box = view.getBoundingClientRect();
    if (event.key in ARROWS) pan(ARROWS[event.key].map((n) => (n * (event.shiftKey ? 2 : KEY_PX)) / scale));
    else if ("+=-".includes(event.key)) zoom(event.key === "-" ? 1 / 1.6 : 1.6);
    else if (event.key === "Enter") now.pick?.([...centre], document.elementFromPoint(box.left + box.width / 2, box.top + box.height / 2));
    else return;
    event.preventDefault();
  };
  new ResizeObserver(() => now && redraw()).observe(view);

  return (given) => {
    if (String(given.size) !== String(now?.size)) [isMoved, bitmap] = [false, null];
    now = given;
    view.setAttribute("aria-label", t("atlas.keys"));
    view.classList.toggle("drawing", Boolean(given.isDrawing));
    load();
    redraw();
    return slot(name, root);
  };
}

/** Classes of colour with the numbers between them. */
export function ramp({ edges, colours }, title) {
  return h("div.depth-legend", null, h("b", null, title), h("div.ramp", null, colours.map((background, n) =>
    h("i", { style: { background } }, n < edges.length && h("span", null, amount(Math.abs(edges[n]) < 0.011 && edges.at(-1) > 1 ? 0 : edges[n]))))));
}

export const swatches = (pairs) =>
  h("div.legend", null, pairs.map(([name, background]) => h("span", null, h("i.swatch", { style: { background } }), name)));
