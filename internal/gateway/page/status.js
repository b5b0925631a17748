// What the job's status alone gives: the header, the tiles and the workers.

import { sparkline } from "./charts.js";
import { $, bytes, count, duration, el, number, plainID, setText, utc } from "./dom.js";

const HISTORY = 60; // statuses
const RATE_SPAN = 4;

const WAITING = {
  loading: "Loading the graph and computing its first results…",
  recovering: "Recovering from the last checkpoint…",
  "waiting for workers": "Waiting for workers…",
};

let history = [];

/** Shows the job's state in the header, and dims figures that may be out of date. A state with no tone will pass. */
export function showState(state, tone, problem = "") {
  setText($("#state"), state);
  $("#state").className = `pill ${tone}`;
  setText($("#problem"), problem);
  $("#problem").hidden = !problem;
  $("main").classList.toggle("stale", tone !== "good");
  $("main").ariaBusy = tone === "";
  $("#loading").hidden = tone !== "";
  setText($("#loading span"), WAITING[state] ?? `The job is ${state}…`);
}

export function showStatus(status) {
  const stopped = (status.apps ?? []).filter((app) => app.error).map((app) => `The ${app.app === "rule" ? "rule" : "app"} ${app.name} has stopped: ${app.error}`);
  showState(status.ready ? "live" : status.state, status.ready ? "good" : "", [status.problem, ...stopped].filter(Boolean).join("\n"));
  setText($("#job"), status.job);
  document.title = `${status.job} · bladyg`;
  if (!status.ready) return;

  $("#about").textContent = [
    status.apps.map((app) => app.name).join(", "),
    `${count(status.blocks, "block")} by ${status.partitioner}`,
    status.directed && "directed",
    status.window_seconds && `window of ${duration(status.window_seconds)}`,
    status.time && `at ${utc(status.time)}`,
    ...(status.sources ?? []).map(({ name, backlog }) => `reading ${name}, ${number(backlog)} behind`),
  ].filter(Boolean).join(" · ");
  const earlier = record(status);
  showTiles(status);
  showWorkers(status, earlier);
}

/** Adds a status to the history, and returns the earlier one that rates are measured from. */
function record(status) {
  const last = history.at(-1);
  if (last && (last.coordinator !== status.coordinator || last.recoveries !== status.recoveries)) history = [];
  const earlier = history.at(-RATE_SPAN) ?? history[0] ?? status;
  status.at = performance.now() / 1000;
  status.rate = perSecond(status, earlier, status.applied + status.ignored - earlier.applied - earlier.ignored);
  history = [...history.slice(1 - HISTORY), status];
  return earlier;
}

const perSecond = (now, then, amount) => (now.at > then.at ? Math.max(0, amount) / (now.at - then.at) : undefined);

function showTiles(status) {
  const tile = (id, field, format, note, fromZero) => {
    $(`#${id} strong`).textContent = status[field] === undefined ? "–" : format(status[field]);
    $(`#${id} small`).textContent = note;
    sparkline($(`#${id} canvas`), history.map((past) => past[field]).filter((value) => value !== undefined), fromZero);
  };
  tile("vertices", "vertices", number, `mean degree ${((2 * status.edges) / (status.vertices || 1)).toFixed(1)}`, false);
  const [oldest] = history, growth = status.edges - oldest.edges;
  tile("edges", "edges", number, oldest === status ? "" : `${growth > 0 ? "+" : ""}${number(growth)} in ${duration(Math.round(status.at - oldest.at))}`, false);
  tile("rate", "rate", (rate) => (rate > 0 && rate < 1 ? rate.toFixed(1) : number(rate)), `${number(status.applied)} applied`, true);
  tile("lag", "lag_seconds", duration, `${number(status.pending)} pending`, true);
  tile("epoch", "epoch_seconds", duration, `epoch ${number(status.epoch)}`, true);
}

function showWorkers(status, earlier) {
  const workers = status.workers ?? [];
  $("#workers .note").textContent = count(status.supersteps, "superstep");
  $("#workers tbody").replaceChildren(...workers.map((worker) => {
    const before = earlier.workers?.find(({ id }) => id === worker.id) ?? worker;
    const rate = perSecond(status, earlier, worker.sent_bytes - before.sent_bytes) ?? 0;
    return el("tr",
      el("td", plainID(worker.id)), el("td", plainID(worker.blocks.join(" "))),
      el("td", number(worker.vertices)), el("td", number(worker.edges)),
      el("td", `${bytes(rate)}/s`, el("small", `${bytes(worker.sent_bytes)} in all`)));
  }));
}
