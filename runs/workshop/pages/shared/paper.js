// Making a page fit one sheet.

import { h } from "./dom.js";

// Over the page's width. Letter is the shorter paper, and leaves 261 mm between the margins.
const TALLEST = 254 / 190;

export const onePage = (...children) => h("main.paper", null, h("div.fitted", null, h("div", null, children)));

/** Shrinks each such page that is too long. They must be in the document. */
export function fitPages() {
  for (const frame of document.querySelectorAll(".fitted")) {
    const isTooTall = () => {
      const { width, height } = frame.getBoundingClientRect();
      return height > TALLEST * width;
    };
    for (let zoom = 0.98; zoom > 0.3 && isTooTall(); zoom -= 0.02) frame.firstChild.style.zoom = zoom;
  }
}
