// The first step: an example, or one's own files and how each was read.

import { atlas, outline, ramp } from "../parts/atlas.js";
import { field } from "../parts/controls.js";
import { askName, button, command, fold, select, sentences, waiting } from "../parts/pieces.js";
import { timePlot } from "../parts/plots.js";
import { nodeAt, sheet } from "../parts/sheet.js";
import { act, app, draw, fault, faultAt, go, got, setting, url } from "../parts/store.js";
import { h, s } from "../shared/dom.js";
import { refusalText, request } from "../shared/link.js";
import { capital, t } from "../shared/words.js";

const ROLES = ["dem", "weather", "fields", "wells", "yields"];
const OF_READINGS = ["column", "unit", "date_column", "date_format", "sheet"].map((key) => `observations.${key}`);
// What may be said of each kind of file, beyond what its reading asks.
const KEYS = {
  dem: ["terrain.vertical_unit", "terrain.crs", "terrain.band", "terrain.nodata", "terrain.height_column"],
  weather: ["latitude", "sheet", "station", "date_format", "columns.date", "columns.rain", "units.rain", "columns.tmin", "columns.tmax", "units.temperature", "et0_method"].map((key) => `weather.${key}`),
  fields: ["fields.owner_column", "fields.name_column", "fields.layer", "fields.crs"],
  wells: OF_READINGS,
  yields: OF_READINGS,
};
const ui = { role: null, sending: null, unread: [] }, map = atlas("inputs");

async function upload(files, role) {
  const batch = crypto.randomUUID().replaceAll("-", "");
  let sent = 0;
  ui.unread = [];
  for (const file of files) {
    setting(ui, { sending: t("start.sending", { name: file.name }) })();
    let answer = await request(app.key, url("room", { name: file.name, size: file.size, count: files.length }));
    if (!answer.refused) answer = await request(app.key, url("upload", { name: file.name, batch }), file, { seconds: 3600 });
    if (answer.refused) ui.unread.push({ file: file.name, fault: answer.cause ?? (file.size % 4096 ? refusalText(answer) : t("start.no_folders")) });
    else sent++;
    if (files.length > app.basics.limits.files) break;
  }
  setting(ui, { sending: t("shell.reading") })();
  const taken = sent > 0 && (await act("take", { batch, role }, "upload"));
  setting(ui, { sending: null, role: taken?.roles?.[0] ?? ui.role, unread: [...ui.unread, ...(taken?.unread ?? [])] })();
}

const dropping = (role) => ({ ondrop: (event) => { event.preventDefault(); event.stopPropagation(); upload([...event.dataTransfer.files], role); } });

export function chooser(label, role) {
  const onchange = (event) => { upload([...event.target.files], role); event.target.value = ""; };
  return h("label.button.chooser", null, label, h("input", { type: "file", multiple: true, name: role ?? "files", onchange }));
}

export const uploadNews = () => [
  ui.sending && h("p.note", { role: "status" }, ui.sending),
  faultAt("upload"), ui.unread.map((one) => fault(one.fault.includes(one.file) ? one.fault : `${one.file}: ${one.fault}`)),
];

export function showRole(role) {
  ui.role = role;
  go("start");
}

async function begin(path, body) {
  const made = await act(path, body, "begin");
  if (made) go("farm", made.file);
}

function slots(cards) {
  return h("div.slots", null, ROLES.map((role) => {
    const card = cards[role], state = !card ? "empty" : card.fault ? "faulty" : "read";
    return h(`button.role.${state}`, { "data-key": role, "aria-pressed": ui.role === role, onclick: setting(ui, { role }), ...dropping(role) },
      h("i", { "aria-hidden": true }, { empty: "○", faulty: "!", read: "✓" }[state]), h("b", null, t(`role.${role}`)),
      h("small", null, card ? [card.file.split("/").at(-1), card.fault && ` · ${t("start.asks")}`] : t(KEYS[role] === OF_READINGS || role === "fields" ? "start.optional" : "start.needed")));
  }));
}

function picture(role, cards) {
  const card = cards[role], dem = cards.dem?.sheet;
  if (card.fault) return null;
  if (role === "weather") {
    return [
      timePlot(t("start.rain_by_year"), [{ at: card.by_year.map((_, n) => card.first_year + n), values: card.by_year, faint: card.is_short, bars: true }], { height: 170 }),
      timePlot(t("start.rain_by_month"), [{ at: card.by_month.map((_, n) => n + 1), values: card.by_month, bars: true }], { height: 170 }),
    ];
  }
  if (card.series) {
    return card.series.map((line) => timePlot(`${role === "wells" ? t(`start.${line.name === "head" ? "head" : "depth"}`) : capital(line.name)}, ${line.unit}`,
      [{ ...line, dots: true }], { isDepth: line.name === "depth", height: 200 }));
  }
  const shapes = (role === "fields" || cards.fields?.on_dem) && cards.fields.shapes;
  if (role === "dem" || card.on_dem) {
    const overlay = () => shapes && shapes.map((shape) => s("path.plot", { d: outline(shape) }));
    return [map({ ...dem, picture: url("inputs/relief", { of: JSON.stringify([cards.dem.file, cards.dem.answers]) }), overlay }), ramp(dem.legend, t("layer.height"))];
  }
  const points = (shapes || []).flat(3), [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]).sort((a, b) => a - b));
  return points.length > 0 && s("svg.shapes", { viewBox: `0 0 ${xs.at(-1) - xs[0]} ${ys.at(-1) - ys[0]}` }, shapes.map((shape) =>
    s("path.plot", { d: outline(shape.map((rings) => rings.map((ring) => ring.map(([x, y]) => [x - xs[0], y - ys[0]])))) })));
}

function detail(role, { data, isFresh }) {
  const cards = data.cards, card = cards[role];
  const present = data.files.length > 0 && select([[null, t("start.from_folder")], ...data.files.map((name) => [name, name])], null,
    (file) => act("inputs/put", { role, file }, "card"), { name: "present", "aria-label": t("start.from_folder") });
  const head = h("div.heading", null, h("h2", null, t(`role.${role}`), card && h("small", null, card.file)),
    h("div.row", null, chooser(t(card ? "start.replace" : "start.choose"), role), present, card && button("remove", t("form.remove"), () => act("inputs/put", { role, file: null }))));
  if (!card) return [head, faultAt("card"), h("p.lead", null, t(`start.about_${role}`))];
  const root = { keys: { ...app.basics.forms.scenario.keys, observations: app.basics.forms.observations } };
  const form = sheet({
    id: `${role} ${card.file}`, root, isFresh, path: "inputs/answer", fixed: { role }, files: [], crops: [],
    value: (key) => card.answers[key], isGiven: (key) => key in card.answers,
    choices: (key) => /column/.test(key) && card.columns?.length > 0 && card.columns,
  });
  const named = card.questions.flatMap((key) => [key, ...KEYS[role].filter((own) => own.startsWith(`${key}.`))]);
  const asked = [...new Set(named)].filter((key) => nodeAt(key, root) && key.split(".")[0] === KEYS[role][0].split(".")[0] && !["table", "list", "file"].includes(nodeAt(key, root).type));
  const ask = (key) => field(form, key, { label: key.split(".").length > 2 ? `${nodeAt(key, root).table.label}: ${nodeAt(key, root).label}` : undefined });
  return [head, h("div.reading", null,
    h("div.picture", null, fault(card.fault), picture(role, cards)),
    h("div.notes", null, asked.map(ask), sentences("warnings", card.warnings), sentences("facts", card.notes),
      fold(`more ${role}`, t("start.read_otherwise"), () => KEYS[role].filter((key) => !asked.includes(key)).map(ask), Boolean(card.fault) && !asked.length),
      app.file && !card.fault && KEYS[role] !== OF_READINGS &&
        button("use", t("start.use"), async () => (await act("inputs/use", { role, file: app.file }, "card")) && go("farm")),
      faultAt("card"), command(card.command)))];
}

function welcome() {
  const duplicate = async (file, title) => {
    const name = await askName(t("start.copy_name"), t("compare.copy_of", { name: title }));
    if (name) begin("scenario/duplicate", { file, title: name });
  };
  return [
    app.state.scenario.length > 0 && [h("h2", null, t("start.scenarios")), h("div.list", null, app.state.scenario.map(([file, title]) =>
      h("div.row", { "data-key": file }, button("open", [h("b", null, title || file), h("small", null, file)], () => go("farm", file)),
        button("duplicate", t("compare.duplicate"), () => duplicate(file, title || file)), button("remove", t("form.remove"), () => act("remove", { file })))))],
    h("h2", null, t("start.examples")),
    h("div.examples", null, Object.entries(app.basics.examples).map(([name, title]) =>
      button("example", [h("b", null, title.replace(/ \(.*/, "")), h("small", null, capital(/\((.*)\)/.exec(title)?.[1] ?? ""))], () => begin("example", { name }), { "data-key": name }))),
  ];
}

export function start() {
  const inputs = got("inputs"), cards = inputs.data?.cards ?? {};
  const isReady = ["dem", "weather"].every((role) => cards[role]) && ["dem", "weather", "fields"].every((role) => !cards[role]?.fault);
  return [
    h("aside", dropping(null),
      h("h1", null, t("start.title")),
      h("div.drop", null, h("p", null, t("start.drop")), chooser(t("start.choose"), null)),
      uploadNews(), slots(cards),
      button("make.main", t("start.make"), () => begin("init", {}), { disabled: !isReady || app.busy > 0 }),
      faultAt("begin"),
      ui.role && button("link", t("start.back"), () => { ui.role = null; draw(); })),
    h("section.stage.card", dropping(ui.role), !ui.role ? welcome() : inputs.data && (inputs.isFresh || cards[ui.role]) ? detail(ui.role, inputs) : waiting()),
  ];
}
