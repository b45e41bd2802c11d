// Small parts that several steps show.

import { dialog } from "../shared/dialogs.js";
import { h } from "../shared/dom.js";
import { t } from "../shared/words.js";
import { draw } from "./store.js";

const opened = {};

/** `content` is called only while it is open. */
export function fold(name, title, content, isOpen = false) {
  const open = opened[name] ?? isOpen;
  const onclick = (event) => { event.preventDefault(); opened[name] = !open; draw(); };
  return h("details", { "data-key": name, open }, h("summary", { onclick }, title), open && content());
}

/** `options` are [value, label], with values of any kind. */
export function select(options, current, pick, properties = {}) {
  return h("select", { ...properties, onchange: (event) => pick(options[event.target.selectedIndex][0]) },
    options.map(([value, label]) => h("option", { value: String(value ?? ""), selected: value === current }, label)));
}

export const button = (name, label, onclick, properties = {}) => h(`button.${name}`, { type: "button", onclick, ...properties }, label);
export const sentences = (kind, texts) => texts?.length > 0 && h(`ul.${kind}`, null, texts.map((text) => h("li", null, text)));
export const waiting = (text = t("shell.reading")) => h("p.alone.waiting", { role: "status" }, text);
export const command = (line) => line && h("code.command", { title: t("shell.command") }, line);

export const warnings = (name, texts) =>
  texts?.length > 0 && fold(name, t("shell.warnings", { n: texts.length }), () => sentences("warnings", texts));

export function table({ headings, rows, text_columns: texts = 1 }) {
  const row = (tag, cells) => h("tr", null, cells.map((cell, n) => h(n < texts ? `${tag}.text` : tag, null, cell)));
  return h("div.wide", null, h("table.figures", null, row("th", headings), rows.map((cells) => row("td", cells))));
}

/** A page from a folder of results, under a bar that starts with `more`. */
export function framed({ pages }, page, ...more) {
  const href = pages[page], title = t(`take.${page}`);
  return [
    h("div.toolbar", null, more, h("a.button.open", { href, target: "_blank", rel: "noopener" }, t("take.open")),
      h("a.button.download", { href, download: `${title}.html` }, t("take.download"))),
    h("iframe", { src: href, title, "data-key": href }),
  ];
}

/** Resolves to the name that was typed, or to "" for Cancel. */
export function askName(label, usual) {
  return new Promise((resolve) => {
    const input = h("input", { value: usual, maxlength: 80, required: true, autofocus: true });
    const onsubmit = (event) => { event.preventDefault(); box.close(input.value.trim()); };
    const box = dialog("question", h("form", { onsubmit }, h("label.stacked", null, label, input),
      h("div.row", null, button("cancel", t("cancel"), () => box.close()), h("button.main", null, t("go_on")))));
    input.select();
    box.addEventListener("close", () => resolve(box.returnValue));
  });
}

/** An input whose text survives the page being drawn while it is typed. */
const typed = {};
export function textBox(name, value, enter, properties = {}) {
  return h("input", {
    "data-key": name, autocomplete: "off", ...properties, value: typed[name] ?? value,
    oninput: (event) => { typed[name] = event.target.value; },
    onchange: async (event) => {
      const text = (typed[name] = event.target.value);
      await enter(text.trim());
      if (typed[name] === text) delete typed[name];
      draw();
    },
  });
}
