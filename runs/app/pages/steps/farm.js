// The second step: the settings, beside the land with its boundary, fields and wells.

import { landEditor } from "../parts/drawing.js";
import { fold, sentences, waiting, warnings } from "../parts/pieces.js";
import { scenarioSheet, settings } from "../parts/settings.js";
import { fault, scenario } from "../parts/store.js";
import { h } from "../shared/dom.js";
import { t } from "../shared/words.js";

export function farm() {
  const answer = scenario(), view = answer.data;
  if (!view) return fault(answer.fault) ?? waiting();
  return [
    h("aside", null, view.given && settings(scenarioSheet(answer)),
      view.notes && fold("about", t("group.about"), () => sentences("facts", view.notes)), warnings("site", view.warnings)),
    h("section.stage", null, view.fault ? [fault(view.fault.cause), h("p.lead", null, t("shell.broken", { file: view.file }))] : landEditor(view)),
  ];
}
