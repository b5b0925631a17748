// Recent changes and rejected lines. Events only queue up; each status repaints the lists.

import { Sampler } from "./api.js";
import { $, el, fill, link, number, setOptions } from "./dom.js";
import { PREFERRED, renderTransition } from "./values.js";

const KEPT = 40;
const MOST_IDS = 12;
const BUSY_EPOCHS = 20, QUIET_EPOCHS = 1000;

class Recent {
  items = [];
  #changed = false;

  constructor(list, render) {
    Object.assign(this, { list, render });
  }

  add(items) {
    this.replace([...items, ...this.items].slice(0, KEPT));
  }

  replace(items) {
    this.items = items;
    this.#changed = true;
  }

  /** Holds still while the pointer is aiming at a link. */
  paint() {
    if (!this.#changed || (matchMedia("(hover: hover)").matches && this.list.matches(":hover"))) return;
    this.#changed = false;
    fill(this.list, ...this.items.map(this.render));
  }
}

// A change is to a vertex's value, to an edge's, or to a set of vertices.
function renderChange({ app, epoch, change }) {
  const ids = change.vertex !== undefined ? [change.vertex]
    : change.source !== undefined ? [change.source, change.target]
    : Object.values(change).find(Array.isArray) ?? [];
  const what = !change.op ? renderTransition(app, change) : change.op === "add" ? el("span.good", "added") : el("span.bad", "removed");
  return el("li", el("span.subject", ...ids.slice(0, MOST_IDS).map(link)), what, el("small", `epoch ${number(epoch)}`));
}

const changes = new Recent($("#changes ul"), renderChange);
const rejections = new Recent($("#rejected ul"), ({ sequence, line, text, cause, total }) =>
  el("li", el("code", text), el("span.bad", cause), " ", el("small", `message ${number(sequence)}${total ? "" : `, line ${number(line)}`}`)));

const picker = $("#changes select");

const changeStream = new Sampler("", ({ epoch, changes: all }) =>
  changes.add(all.slice(0, KEPT).map((change) => ({ app: picker.value, epoch, change }))));
const rejectionStream = new Sampler("rejected", (rejection) => rejections.add([rejection]));

let job; // its last status

/** Starts some epochs back: a few if more will follow anyway, and otherwise far enough to find something. */
function followPicker() {
  changeStream.stop();
  changeStream.path = `changes/${picker.value}`;
  changeStream.keepOpen(Math.max(1, job.epoch - (job.rate > 1 ? BUSY_EPOCHS : QUIET_EPOCHS)));
  changes.replace([]);
  changes.paint();
}
picker.addEventListener("change", followPicker);

export function showFeeds(status) {
  job = status;
  setOptions(picker, status.apps.map(({ name }) => [name, name]), PREFERRED);
  if (changeStream.path !== `changes/${picker.value}`) followPicker();
  changeStream.keepOpen();
  rejectionStream.keepOpen();
  changes.paint();
  rejections.paint();
  $("#changes .note").textContent = changeStream.sampling ? "a sample" : "";
  $("#rejected .note").textContent = `${number(status.rejected)} in all`;
}
