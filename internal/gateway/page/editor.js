// The form that adds or removes an edge.

import { Refusal, send } from "./api.js";
import { $, count, number, typedID, utc } from "./dom.js";

const form = $("#edit"), outcome = $("#outcome");
/** How long a message about the server stays once that answers again. */
const OUTAGE_SHOWN_MS = 5000;

let latest = 0;
let job; // its last status
let outageAt;

function say(text, isBad = false) {
  outcome.textContent = text;
  outcome.classList.toggle("bad", isBad);
  outageAt = undefined;
}

async function submit(update, onApplied) {
  const mine = ++latest;
  say("Sending…");
  try {
    const { epoch, applied, rejected, rejections } = await send(update);
    if (mine !== latest) return;
    if (rejected) say(`Rejected: ${rejections?.[0].cause ?? count(rejected, "line")}`, true);
    else if (applied) say(`Applied in epoch ${number(epoch)}.`);
    else say(`No effect: ${update[0] === "-" ? "there is no such edge" : "the graph is as it was"}.`);
    onApplied();
  } catch (error) {
    if (mine !== latest) return;
    if (error instanceof Refusal && error.code < 500) return say(error.message, error.code !== 404);
    say("The server did not answer in time. The update may not have been stored.", true);
    outageAt = performance.now();
  }
}

const keepsTimes = () => Boolean(job?.window_seconds || job?.require_time);

/** The time of an update that is given none. In a job of past events that is the job's own, since today's would expire its graph. */
function usualTime() {
  const own = Date.parse(job.time), isPast = job.window_seconds && Date.now() - own > 1000 * job.window_seconds;
  return isPast ? job.time : new Date().toISOString();
}

function timeOf(field) {
  if (!field.value) return usualTime();
  const time = new Date(`${field.value}Z`), expiresAll = job.window_seconds && time - Date.parse(job.time) >= 1000 * job.window_seconds;
  return !expiresAll || confirm(`That is over a window after the job's time, ${utc(job.time)}, so every edge would expire. Go on?`) ? time.toISOString() : undefined;
}

export function showEditor(status) {
  job = status;
  $("#when").hidden = !keepsTimes();
  if (keepsTimes()) $("#when small").textContent = `Time in UTC. If empty, ${usualTime() === job.time ? `the job's: ${utc(job.time)}` : "now"}`;
  if (performance.now() - outageAt > OUTAGE_SHOWN_MS) say("");
}

export function startEditor(onApplied) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const { source, target, weight, time } = form.elements, op = event.submitter?.value ?? "+";
    const update = [op, typedID(source), typedID(target), (op === "+" && weight.value) || null];
    if (keepsTimes()) update.push(timeOf(time));
    if (!update.includes(undefined)) submit(update, onApplied);
  });
}
