// Asks for the job's status once a second, and lets each part of the page follow it.

import { Refusal, getStatus, sleep } from "./api.js";
import { showEditor, startEditor } from "./editor.js";
import { explorerPolls, startExplorer } from "./explorer.js";
import { showFeeds } from "./feeds.js";
import { runPolls } from "./pacer.js";
import { resultPolls, showResults } from "./results.js";
import { showState, showStatus } from "./status.js";

const TICK_MS = 1000;

let ready; // the last status, if the job was ready then
let jobID;

/** Refreshes polls at once, because the user is waiting. */
function refresh(polls) {
  for (const poll of polls) poll.hurry();
  if (ready) runPolls(polls, ready);
}

async function tick() {
  ready = undefined;
  let status;
  try {
    status = await getStatus();
  } catch (error) {
    if (error.code === 401) showState("signed out", "bad", "The job's token has changed. Reload the page to enter it.");
    else showState("offline", "bad", error instanceof Refusal ? error.message : "The server does not answer. The page keeps trying.");
    return;
  }
  jobID ??= status.id;
  if (status.id && status.id !== jobID) return location.reload(); // nothing that the page has is of this job
  showStatus(status);
  if (!status.ready) return;
  ready = status;
  showEditor(status);
  showFeeds(status);
  showResults(status);
  runPolls(explorerPolls, status);
  runPolls(resultPolls, status);
}

startExplorer(() => refresh(explorerPolls));
startEditor(() => [explorerPolls, resultPolls].forEach(refresh));
for (;;) {
  if (!document.hidden) await tick().catch(reportError);
  await sleep(TICK_MS);
}
