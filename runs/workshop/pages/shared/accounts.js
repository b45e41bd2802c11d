// A farm's accounts, and the year's prices.

import { h, sum } from "./dom.js";
import { amount, capital, cropName, gameName, number, partsText, signed, t } from "./words.js";

const IN_THOUSANDS_FROM = 1e7;

export function prices(board, view) {
  const inputs = [view.fertiliser && "fertiliser_per_kg", view.rules.irrigation && ["water_per_m3", "pumping_per_m3_m"]].flat().filter(Boolean);
  const orNone = (value) => (value ? amount(value) : "–");
  return h("section.prices", null, h("h2", null, t("prices.title", board)),
    h("table.figures", null,
      h("tr", null, h("th"), h("th", null, t("prices.price")), h("th", null, t("prices.cost"))),
      view.prices.map(({ crop, price, cost }) =>
        h("tr", null, h("td", null, capital(cropName(board.crops[crop].name))), h("td", null, orNone(price)), h("td", null, orNone(cost))))),
    inputs.map((key) => h("p", null, t(`prices.${key}`, { amount: amount(view.input_prices[key]), currency: board.currency }))));
}

function changeNote(board, { from, years, ...figures }) {
  const blanks = { game: gameName(from), n: years, currency: board.currency, before: number(figures.before), after: number(figures.after) };
  return h("p.rule.change", null, t("accounts.change", { ...blanks, change: signed(figures.change) }),
    partsText(figures));
}

export function accounts(board, view) {
  if (!view.accounts.length) return h("p.alone", null, t("accounts.none"));
  const names = ["revenue", "subsidy", "costs", "profit"]
    .filter((name) => name !== "subsidy" || view.accounts.some((year) => year.subsidy));
  const totals = names.map((name) => sum(view.accounts.map((year) => year[name])));
  const most = Math.max(...totals.map(Math.abs)), unit = most < IN_THOUSANDS_FROM ? 1 : 10 ** (3 * Math.floor(Math.log10(most) / 3 - 4 / 3));
  const cell = (value) => h(value < 0 ? "td.loss" : "td", null, number(value / unit));
  const letters = sum(totals.map((total) => Math.max(number(total / unit).length, 7) + 1)) + 6;
  return h("section.accounts", null,
    h("h2", null, t("accounts.title", { currency: unit > 1 ? `${board.currency} × ${number(unit)}` : board.currency })),
    h("div.wide", null, h("table.figures", { style: { fontSize: `min(1em, ${135 / letters}vw)` } },
      h("tr", null, h("th", null, t("accounts.year")), names.map((name) => h("th", null, t(`accounts.${name}`)))),
      view.accounts.map((year, n) => h("tr", null, h("td", null, n + 1), names.map((name) => cell(year[name])))),
      h("tr.total", null, h("td", null, t("accounts.total")), totals.map(cell)))),
    view.change && changeNote(board, view.change));
}
