// Talking to the laptop, over Wi-Fi that comes and goes.

import { fill, h, notify, recall, remember, show } from "./dom.js";
import { gameName, t } from "./words.js";

const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

function setOffline(isOffline) {
  const banner = document.getElementById("offline");
  banner.hidden = !isOffline;
  if (isOffline) fill(banner, t("link.offline"));
}

/** Resolves to { data } or { refused }, and never throws. */
export async function request(key, path, body, { seconds = 600, stop = new AbortController() } = {}) {
  const timer = setTimeout(() => stop.abort(), 1000 * seconds);
  try {
    const answer = await fetch(`/api/${path}`, {
      method: body ? "POST" : "GET",
      headers: {
        Authorization: `Bearer ${encodeURIComponent(key)}`,
        "Content-Type": "application/json",
        "Accept-Language": document.documentElement.lang,
      },
      body: body instanceof Blob ? body : body && JSON.stringify(body),
      signal: stop.signal,
    });
    const isJson = (answer.headers.get("Content-Type") || "").includes("json");
    const data = await (isJson ? answer.json() : answer.blob());
    return answer.ok ? { data } : { ...data, refused: data.refused || "model" };
  } catch (_) {
    return { refused: "offline" };
  } finally {
    clearTimeout(timer);
  }
}

export const refusalText = ({ refused, cause }) => (cause ? t("refused.because", { cause }) : t(`refused.${refused}`));

/** The answer, or null once the person has been told why there is none. */
export async function ask(key, path, body, options) {
  const answer = await request(key, path, body, options);
  if (answer.refused) notify(refusalText(answer));
  return answer.refused ? null : answer.data;
}

/** Tries until the laptop answers. Null if it does not know the key. */
export async function insist(key, path, makeOptions = () => ({ seconds: 30 })) {
  for (;;) {
    const options = makeOptions();
    const { data, refused } = await request(key, typeof path === "function" ? path() : path, null, options);
    if (options.isWoken) continue;
    setOffline(Boolean(refused) && refused !== "unknown");
    if (!refused) return data;
    if (refused === "unknown") return null;
    options.failed && options.failed();
    await pause(1000);
  }
}

/** Calls `draw` with each new view, until it returns false or the key is no longer known. */
export async function follow(key, draw) {
  let seen = "";
  let current;
  // A phone that slept may be waiting on a connection that is long dead.
  const wake = () => {
    if (document.hidden) return;
    current.isWoken = true;
    current.stop.abort();
  };
  const makeOptions = () => (current = { seconds: 30, stop: new AbortController(), failed: () => { seen = ""; } });
  document.addEventListener("visibilitychange", wake);
  for (;;) {
    const answer = await insist(key, () => `state?seen=${seen}`, makeOptions);
    if (!answer || (answer.view && (await draw(answer.view)) === false)) break;
    seen = answer.stamp;
    await pause(100);
  }
  document.removeEventListener("visibilitychange", wake);
}

/** A function that adds to a farm's view what each choice costs and brings there. */
export function effectsFor(key) {
  let known, effects;
  return async (view) => {
    if (!view) return null;
    const facts = JSON.stringify([view.rules, view.fertiliser, view.prices, view.input_prices]);
    if (facts !== known) [known, effects] = [facts, insist(key, "effects", () => ({}))];
    const all = await effects;
    return all && { ...view, effects: all.groups[all.farms[view.farm]] };
  };
}

export const isLoopback = (address) => /\/\/(127\.|\[::1\])/.test(address);

/** The facilitator's secret, which leaves the address bar in case that is on the projector. */
export async function asFacilitator() {
  addEventListener("hashchange", () => location.reload());
  const key = location.hash.slice(1) || recall("secret");
  history.replaceState(null, "", location.pathname + location.search);
  const state = key && (await insist(key, "state"));
  if (!state || state.view.role !== "facilitator") {
    show(h("p.alone", null, t("link.secret")));
    return new Promise(() => {});
  }
  remember("secret", key);
  return { key, view: state.view, board: await insist(key, "board") };
}

export async function save(key, path, download) {
  const file = await ask(key, path);
  if (file) h("a", { href: URL.createObjectURL(file), download }).click();
}

export const scenarioButton = (key, game, title) => h("button.export", {
  onclick: () => save(key, `export?game=${game}&language=${document.documentElement.lang}`,
    `${gameName(title).toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-")}.toml`),
}, t("desk.export"));

export const workbookButton = (key) => h("button.workbook", {
  onclick: () => save(key, `workbook?language=${document.documentElement.lang}`, `${t("workbook.file")}.xlsx`),
}, t("desk.workbook"));
