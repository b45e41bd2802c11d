// Boxes that open over a page.

import { h } from "./dom.js";
import { t } from "./words.js";

export function dialog(kind, ...children) {
  const box = h(`dialog.${kind}`, null, children), notice = document.getElementById("notice");
  box.addEventListener("close", () => {
    document.body.append(notice);
    box.remove();
  });
  document.body.append(box);
  box.showModal();
  return box;
}

/** Resolves to the name of the answer, or to "" for Cancel. `answers` are [name, label], and the last is the usual one. */
export function question(text, answers = [["yes", t("go_on")]]) {
  return new Promise((resolve) => {
    const box = dialog("question", h("p", null, text), h("div.row", null,
      h("button.cancel", { onclick: () => box.close() }, t("cancel")),
      answers.map(([name, label], n) => h(`button.${name}${n === answers.length - 1 ? ".main" : ""}`, { onclick: () => box.close(name) }, label))));
    box.addEventListener("close", () => resolve(box.returnValue));
  });
}
