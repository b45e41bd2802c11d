// What the page knows, and how it asks the app. Anything that changes is followed by `draw`.

import { question } from "../shared/dialogs.js";
import { h } from "../shared/dom.js";
import { refusalText, request } from "../shared/link.js";
import { t } from "../shared/words.js";

/** `faults` are by the place where they are shown. `command` is the last thing done, as it would be typed. */
export const app = { key: "", state: null, basics: null, step: "start", file: null, command: "", edits: 0, busy: 0, faults: {}, paint: null };

let isDue = false;
export function draw() {
  if (isDue) return;
  isDue = true;
  queueMicrotask(() => { isDue = false; app.paint(); });
}

/** A handler that sets some keys of an object. */
export const setting = (object, keys) => () => { Object.assign(object, keys); draw(); };
export const url = (path, query) => `${path}?${new URLSearchParams(query)}`;
const told = (answer) => answer.cause ?? refusalText(answer);

const known = new Map();

/** The last answer to a question, as { data, fault, isFresh }. It is asked again once the project has changed. */
export function got(path, query = {}, version = `${app.state.revision} ${app.edits} ${app.ended}`) {
  const address = url(path, query), stamp = `${version} ${document.documentElement.lang}`;
  if (!known.has(address)) known.set(address, {});
  const entry = known.get(address);
  if (entry.stamp !== stamp && !entry.isAsked) {
    entry.isAsked = true;
    app.busy++;
    request(app.key, address).then((answer) => {
      app.busy--;
      Object.assign(entry, { stamp, isAsked: false }, answer.refused !== "offline" && { data: answer.data, fault: answer.refused && told(answer) });
      draw();
    });
  }
  return { data: entry.data, fault: entry.fault, isFresh: entry.stamp === stamp };
}

export const scenario = () => got("scenario", { file: app.file });

const waiting = [];

export function take(state) {
  if (state.job.line && state.job.number !== app.state?.job.number) app.command = state.job.line;
  if (state.job.state !== "running") app.ended = state.job.number;
  app.state = state;
  for (const look of waiting.splice(0)) look();
  draw();
}

/** Resolves once the app's state passes the test. */
export const until = (test) => new Promise((resolve) => {
  const look = () => (test(app.state) ? resolve(app.state) : waiting.push(look));
  look();
});

/** As `request`, once the user has agreed to any Python of the scenario's own. */
export async function post(path, body, options) {
  const answer = await request(app.key, path, body, options);
  if (answer.refused !== "code") return answer;
  if (!(await question(t("shell.code", { names: answer.names.join(", ") }), [["yes", t("shell.run_code")]]))) return { refused: "no_code" };
  await request(app.key, "consent", { token: answer.token });
  return post(path, body, options);
}

let queue = Promise.resolve();

/** One change at a time, in order. Resolves to the answer, or to null once the fault is shown at `place`. */
export function act(path, body, place = "page") {
  app.busy++;
  draw();
  queue = queue.then(async () => {
    const answer = await post(path, body);
    const now = await request(app.key, "state");
    app.busy--;
    delete app.faults.page;
    app.faults[place] = answer.refused && told(answer);
    app.command = answer.data?.command ?? app.command;
    app.edits++;
    take(now.data?.view ?? app.state);
    return answer.refused ? null : answer.data ?? {};
  });
  return queue;
}

/** Starts a job. Resolves to whether it reached its end. */
export async function perform(path, body, place) {
  const begun = await act(path, body, place);
  if (!begun) return false;
  const { job } = await until((state) => state.job.number > begun.job || (state.job.number === begun.job && state.job.state !== "running"));
  return job.number === begun.job && job.state === "done";
}

export function go(step, file = app.file) {
  if (file !== app.file) app.faults = {};
  Object.assign(app, { step, file });
  request(app.key, "choose", { step, scenario: file });
  draw();
}

export const fault = (text) => (text ? h("p.fault", { role: "alert" }, text) : null);
export const faultAt = (place) => fault(app.faults[place]);
export const isRunning = (command, source) => app.state.job.state === "running" && app.state.job.command === command && app.state.job.source === source;

/** Why the last job of this kind stopped, if it failed. */
export function failure(command, source) {
  const { job } = app.state;
  return fault(job.state === "failed" && job.command === command && job.source === source && job.cause);
}
