// Texts and numbers in the reader's language.

import { oneOf, recall, remember } from "./dom.js";

let texts = {};
let language = "en";

export async function loadWords() {
  texts = await (await fetch("/texts.json")).json();
  speak();
}

/** Use this language if there is one, and otherwise the reader's own. */
export function speak(wanted) {
  const own = (navigator.languages || []).flatMap((code) => [code, code.split("-")[0]]);
  language = [wanted, recall("language"), ...own, "en"].find((code) => code && texts[code]);
  document.documentElement.lang = language;
}

export const languages = () => Object.keys(texts).map((code) => [code, texts[code].language]);

export const languageSwitch = (redraw) =>
  oneOf(Object.keys(texts).map((code) => [code, code.toUpperCase()]), language, (code) => {
    remember("language", code);
    speak(code);
    redraw();
  });

export function t(key, blanks = {}) {
  if (!(key in texts[language])) console.error(`There is no text ${key}`);
  return (texts[language][key] || key).replace(/\{(\w+)\}/g, (_, name) => blanks[name]);
}

export function number(value, digits = 0) {
  if (value === null || value === undefined) return "–";
  const format = { minimumFractionDigits: digits, maximumFractionDigits: digits, useGrouping: true };
  const tidy = Number(value.toFixed(digits)) || 0;
  return tidy.toLocaleString(language, format).replace("-", "−");
}

export const brief = (value) => (Math.abs(value) < 1e4 ? number(value) : value.toLocaleString(language, { notation: "compact" }));
export const signed = (value) => (Math.round(value) > 0 ? "+" : "") + number(value);
/** The two parts of a change in profit, in whole money that adds up to it. */
export function partsOfChange({ change, subsidy }) {
  const whole = (value) => Number(value.toFixed(0));
  return { earned: whole(change) - whole(subsidy), subsidy: whole(subsidy) };
}
export function partsText(figures) {
  const { earned, subsidy } = partsOfChange(figures);
  return figures.subsidy !== 0 && ` ${t("accounts.parts", { earned: signed(earned), subsidy: signed(subsidy) })}`;
}
export const amount = (value) =>
  value.toLocaleString(language, { maximumFractionDigits: value < 1 ? 4 : 2, useGrouping: true });

/** A typed amount, in the way that `amount` writes one. NaN if it could be misread, as 12,5 in English. */
export function readAmount(text) {
  const parts = new Intl.NumberFormat(language).formatToParts(12345678.9);
  const [group, decimal] = ["group", "decimal"].map((type) => parts.find((part) => part.type === type).value);
  const found = new RegExp(`^(\\d*|[1-9]\\d{0,2}(?:[${group}\\s]\\d{3})+)(?:[${decimal}](\\d+))?$`).exec(text.trim());
  return found ? Number(`0${found[1].replace(/\D/g, "")}.${found[2] || 0}`) : NaN;
}

export const percent = (share) => (share === null ? "–" : `${number(100 * share)}\u00a0%`);
export const metres = (depth) => (depth === null ? "–" : `${number(depth, 1)}\u00a0m`);
export const hectares = (ha) => number(ha, ha >= 10 || ha % 1 === 0 ? 0 : ha >= 1 ? 1 : 2);
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const month = (n) => t(`month.${((n - 1) % 12) + 1}`);
export const cropName = (crop) => texts[language][`crop.${crop}`]
  || (crop.includes("+") ? crop.split("+").map(cropName).join(" + ") : crop.replace(/_/g, " "));
export const optionName = (option) => capital(cropName(option));
export const gameName = ({ practice, game }) => (practice ? `${t("round.practice")}${game > 1 ? ` ${game}` : ""}` : t("round.game", { n: game }));
export const roundName = (view) =>
  `${gameName(view)} · ${view.over ? t("round.over") : t("round.year", { n: view.round })}`;

export function ruleTexts({ currency, irrigates }, rules) {
  return [
    rules.pasture_share > 0 && t("rule.pasture", { share: percent(rules.pasture_share) }),
    rules.subsidy_per_ha > 0 && t("rule.subsidy", { amount: amount(rules.subsidy_per_ha), currency }),
    rules.irrigation && t("rule.irrigation"),
    rules.pumping_cap_mm !== null && (rules.irrigation || irrigates) && t("rule.cap", { mm: number(rules.pumping_cap_mm) }),
  ].filter(Boolean);
}
