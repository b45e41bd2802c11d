// Drawing the boundary, fields and wells on the map.

import { question } from "../shared/dialogs.js";
import { h, oneOf, s } from "../shared/dom.js";
import { label } from "../shared/map.js";
import { hectares, t } from "../shared/words.js";
import { ARROWS, atlas, outline, ramp, swatches } from "./atlas.js";
import { askName, button, select, textBox, waiting } from "./pieces.js";
import { chosen } from "./settings.js";
import { act, app, draw, fault, faultAt, got, setting, url } from "./store.js";

const MOST_HANDLES = 150, MOST_IN_LEGEND = 8, NEW = Symbol("a new owner");
const map = atlas("land");
// `corners` are those of a shape that is being drawn, and `moved` is what is being dragged.
const ui = { tool: "pick", field: null, well: null, corners: [], moved: null, of: null };

const area = (ring) => Math.abs(ring.reduce((sum, [x, y], n) => sum + x * ring.at(n - 1)[1] - y * ring.at(n - 1)[0], 0)) / 2;
const cellsIn = (shape) => shape.reduce((sum, [outer, ...holes]) => holes.reduce((own, hole) => own - area(hole), sum + area(outer)), 0);

function freeName(key, taken) {
  let n = 1;
  while (taken.includes(t(key, { name: n }))) n++;
  return t(key, { name: n });
}

async function save(path, body) {
  const saved = await act(path, { file: app.file, ...body }, "map");
  ui.moved = saved && ui.moved && { ...ui.moved, isSaved: true };
  draw();
  return saved;
}

/** A farmer who is left with no field goes too. `keys` may rename one. */
function saveFields(view, fields, keys = {}) {
  const owners = new Set(fields.map((field) => field.owner)), listed = view.values.farmers.slice(0, view.listed);
  const gone = listed.map(({ name }, n) => !owners.has(keys[`farmers.${n}.name`] ?? name) && (fields.length || n) && [`farmers.${n}`, null]);
  return save("land/fields", { fields, keys: { ...keys, ...Object.fromEntries(gone.filter(Boolean).reverse()) } });
}

async function finish(view, land) {
  const shape = [[ui.corners]];
  let saved;
  if (ui.tool === "boundary") saved = await save("land/boundary", { shape });
  else {
    const answers = [["keep", t("draw.keep")], ["alone", t("draw.alone")]];
    const answer = land.is_mapped ? "keep" : await question(t("draw.first_field"), answers);
    if (!answer) return;
    const others = answer === "keep" ? land.fields : [], owner = view.values.farmers[chosen.farm === "*" ? 0 : chosen.farm].name;
    saved = await saveFields(view, [...others, { name: freeName("field.numbered", others.map((field) => field.name)), owner, shape }]);
    if (saved) ui.field = others.length;
  }
  if (saved) setting(ui, { corners: [], tool: "pick", well: null })();
}

/** Corners to drag, with a place on each side that makes a new one. Delete removes a corner. */
function handles(shape, px, drag) {
  if (shape.flat(2).length > MOST_HANDLES) return null;
  const handle = (kind, grab, [cx, cy], r) => s(`circle.${kind}`, {
    cx, cy, r: r * px, "data-grab": grab, "data-key": grab, tabindex: 0, role: "button", "aria-label": t(`draw.${kind}`),
    onkeydown: (event) => {
      if (event.key in ARROWS) drag(grab, [cx + 8 * px * ARROWS[event.key][0], cy + 8 * px * ARROWS[event.key][1]], true);
      else if (event.key === "Delete" && kind === "corner") drag(grab, null, true);
    },
  });
  return shape.map((rings, p) => rings.map((ring, r) => ring.map((point, n) => [
    handle("side", `${p} ${r} ${n} new`, point.map((own, axis) => (own + ring.at(n - 1)[axis]) / 2), 4), handle("corner", `${p} ${r} ${n}`, point, 6),
  ])));
}

function reshaped(shape, grab, point) {
  const [p, r, n, isNew] = grab.split(" "), copy = structuredClone(shape);
  copy[p][r].splice(Number(n), isNew ? 0 : 1, ...(point ? [point] : []));
  return copy;
}

function fieldLabel({ shape, name }, px) {
  const ring = shape.map((rings) => rings[0]).sort((one, other) => area(other) - area(one))[0];
  if (!ring) return null;
  const [[west, east], [north, south]] = [0, 1].map((axis) => ring.map((point) => point[axis])).map((own) => [Math.min(...own), Math.max(...own)]);
  return east - west > 7.5 * px * name.length && south - north > 16 * px && label([(west + east) / 2, (north + south) / 2], name, 13 * px);
}

function fieldCard(view, land, own) {
  const field = land.fields[ui.field], owners = [...new Set(land.fields.map((one) => one.owner))];
  const change = (keys) => saveFields(view, land.fields.with(ui.field, { ...field, ...keys }));
  async function give(owner) {
    const name = owner === NEW ? await askName(t("draw.owner_name"), "") : owner;
    return name ? change({ owner: name }) : draw();
  }
  async function rename() {
    const name = await askName(t("draw.owner_name"), own(field.owner)), place = view.values.farmers.findIndex((farmer) => farmer.name === field.owner);
    const keys = place >= 0 && place < view.listed ? { [`farmers.${place}.name`]: name } : {};
    if (name) saveFields(view, land.fields.map((one) => (one.owner === field.owner ? { ...one, owner: name } : one)), keys);
  }
  return [
    h("label", null, t("workbook.field"), textBox("field name", field.name, (name) => name && change({ name }), { name: "field" })),
    h("label", null, t("draw.owner"), select([...owners.map((name) => [name, own(name)]), [NEW, t("draw.new_owner")]], field.owner, give, { name: "owner" })),
    button("link.rename", t("compare.rename"), rename),
    h("span", null, `${hectares((cellsIn(field.shape) * land.cell_m ** 2) / 1e4)} ha`),
    button("remove", t("form.remove"), async () => (await saveFields(view, land.fields.toSpliced(ui.field, 1))) && setting(ui, { field: null })()),
  ];
}

const wellCard = (view) => [
  h("label", null, t("draw.well"), textBox("well name", view.values.wells[ui.well].name,
    (name) => name && save("scenario", { keys: { [`wells.${ui.well}.name`]: name } }), { name: "well" })),
  button("remove", t("form.remove"), async () => (await save("scenario", { keys: { [`wells.${ui.well}`]: null } })) && setting(ui, { well: null })()),
];

function bar(view, land, own) {
  if (ui.corners.length) {
    return [h("span", null, t("draw.go_on")),
      button("finish.main", t("draw.finish"), () => finish(view, land), { disabled: ui.corners.length < 3 }),
      button("back", t("draw.back"), setting(ui, { corners: ui.corners.slice(0, -1) })), button("cancel", t("cancel"), setting(ui, { corners: [] }))];
  }
  if (ui.tool === "boundary" && land.boundary.length) return [h("span", null, t("draw.move_corners")), button("remove", t("draw.no_boundary"), () => save("land/boundary", { shape: [] }))];
  if (land.fields?.[ui.field]) return fieldCard(view, land, own);
  if (view.values.wells[ui.well]) return wellCard(view);
  return h("span", null, t(land.fields === null ? "draw.too_many" : `draw.how_${ui.tool}`));
}

export function landEditor(view) {
  if (ui.of !== app.file) Object.assign(ui, { tool: "pick", field: null, well: null, corners: [], of: app.file });
  const query = { file: app.file, whole: ui.tool === "boundary" }, { data: land, fault: cause, isFresh } = got("land", query);
  if (isFresh && ui.moved?.isSaved) ui.moved = null;
  const tools = ["pick", ...(view.values.population ? [] : ["field"]), "well", ...(view.values.terrain.dem ? ["boundary"] : [])];
  const toolbar = oneOf(tools.map((tool) => [tool, t(`draw.${tool}_tool`)]), ui.tool, (tool) => {
    delete app.faults.map;
    setting(ui, { tool, field: null, well: null, corners: [] })();
  });
  if (!land) return [h("div.toolbar", null, toolbar), fault(cause) ?? waiting()];
  const own = (name) => view.names[name] ?? name, fields = land.fields ?? [], isLaid = Boolean(view.values.population), farms = view.facts.farms;
  const colour = (owner) => (farms.length < 2 ? "transparent" : land.colours[Math.max(farms.indexOf(owner), 0) % land.colours.length]);
  const inHand = land.boundary ?? fields[ui.field]?.shape;

  function drag(grab, point, isDropped) {
    const well = /^well (\d+)/.exec(grab)?.[1];
    ui.moved = well ? { well: Number(well), point } : { shape: reshaped(inHand, grab, point) };
    if (!isDropped) draw();
    else if (well) save("land/well", { place: Number(well), at: point });
    else if (land.boundary) save("land/boundary", { shape: ui.moved.shape });
    else saveFields(view, fields.with(ui.field, { ...fields[ui.field], shape: ui.moved.shape }));
  }

  async function pick(point, element) {
    const { field, well, closes, grab } = element?.dataset ?? {};
    if (ui.tool === "pick") {
      if (grab && !well) return;
      Object.assign(ui, { field: field && !isLaid ? Number(field) : null, well: well ? Number(well) : null });
      const farmer = view.values.farmers.findIndex(({ name }) => name === fields[ui.field]?.owner);
      if (farmer >= 0 && farms.length > 1) chosen.farm = farmer;
    } else if (ui.tool === "well") {
      const place = view.values.wells.length, name = freeName("draw.numbered_well", view.values.wells.map((one) => one.name));
      if (await save("land/well", { place, at: point, keys: { [`wells.${place}.name`]: name } })) Object.assign(ui, { tool: "pick", well: place });
    } else if (closes && ui.corners.length > 2) finish(view, land);
    else if (!land.boundary?.length && land.fields !== null) ui.corners = [...ui.corners, point];
    draw();
  }

  const overlay = (px) => [
    fields.map((field, n) => s("path.plot", { d: outline(field.shape), fill: colour(field.owner), "data-field": String(n) })),
    s("g.names", null, fields.map((field) => fieldLabel({ ...field, name: field.name.replace(field.owner, () => own(field.owner)) }, px))),
    inHand && s("g.in-hand", null, s("path", { d: outline(ui.moved?.shape ?? inHand) }), handles(ui.moved?.shape ?? inHand, px, drag)),
    (land.wells ?? []).map((saved, n) => {
      const [cx, cy] = ui.moved?.well === n ? ui.moved.point : saved;
      return s("g.well", null, s("circle", { cx, cy, r: (n === ui.well ? 9 : 7) * px, "data-well": String(n), "data-grab": `well ${n}` }),
        label([cx, cy - 18 * px], own(view.values.wells[n]?.name ?? ""), 13 * px));
    }),
    ui.corners.length > 0 && s("g.in-hand", { "data-key": "new" }, s("path", { d: outline([[ui.corners]]) }),
      ui.corners.map(([cx, cy], n) => s("circle.corner", { cx, cy, r: (n ? 4 : 8) * px, "data-closes": n ? null : "yes" }))),
  ];
  return [
    h("div.toolbar", null, toolbar, h("div.in-bar", null, bar(view, land, own))),
    h("div.over", null, map({ ...land, picture: url("land/relief", { ...query, of: land.ground }), overlay, pick, drag, isDrawing: ui.tool !== "pick" }), faultAt("map")),
    h("div.legends", null, ramp(land.legend, t("layer.height")), !land.boundary && farms.length > 1 && swatches(farms.slice(0, MOST_IN_LEGEND).map((name) => [own(name), colour(name)]))),
  ];
}
