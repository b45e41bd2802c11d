// Choices that have been made and not sent. They outlast a reload, and a year that is undone.

import { recall, remember } from "./dom.js";

const MOST_KEPT = 100;

export function unsentOf(store) {
  const where = (view) => `${view.workshop} ${view.place} ${view.farm}`;
  const all = () => recall(store) || [];
  return {
    get: (view) => (all().find(([place]) => place === where(view)) || [])[1] || null,
    set(view, choices) {
      const others = all().filter(([place]) => place !== where(view));
      remember(store, choices ? [[where(view), choices], ...others].slice(0, MOST_KEPT) : others);
    },
  };
}
