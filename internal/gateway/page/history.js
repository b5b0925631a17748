// The chosen vertex's past in one app. Each refresh reads only the epochs since the last.

import { steps } from "./charts.js";
import { Scale } from "./colours.js";
import { $, count, el, fill, number, utc } from "./dom.js";
import { colourOf, overviewOf, renderTransition, textOf } from "./values.js";

/** A history is read from the job's whole feed, so at first it covers only this many epochs. */
const RECENT_EPOCHS = 1000;
const MOST_ENTRIES = 5000;
const MOST_LISTED = 50;

export class History {
  #entries = [];
  #next;
  #first; // the epoch whose values the entries start from
  #hasEarlier;

  /** onMore is called when there is more to read at once. */
  constructor(app, vertex, epoch, onMore) {
    Object.assign(this, { app, vertex, onMore });
    this.#restart(Math.max(1, epoch - RECENT_EPOCHS + 1));
  }

  #restart(from) {
    this.#entries = [];
    this.#next = from;
    this.#first = from - 1;
  }

  /** Reads one page. */
  async read(job) {
    const from = this.#next, page = await job.history(this.app, { vertex: this.vertex, from });
    if (from !== this.#next) return; // it was started again meanwhile
    if (page.oldest > from) this.#restart(page.oldest);
    this.#entries.push(...page.history);
    const dropped = this.#entries.splice(0, this.#entries.length - MOST_ENTRIES);
    this.#first = dropped.at(-1)?.epoch ?? this.#first;
    this.#hasEarlier = this.#first >= page.oldest && this.#entries.length < MOST_ENTRIES;
    this.#next = page.next ? Number(page.next) : page.epoch + 1;
    if (page.next) this.onMore();
  }

  paint() {
    const { app } = this, changes = this.#entries.filter(isChange);
    const earlier = Object.assign(el("button.quiet", "Show earlier"), {
      hidden: !this.#hasEarlier,
      onclick: () => {
        this.#restart(1);
        this.#hasEarlier = false;
        this.onMore();
      },
    });
    const caption = `History of ${overviewOf(app).column}: ${count(changes.length, "change")} since epoch ${number(this.#first)}`;
    const rows = this.#entries.slice(-MOST_LISTED).reverse().map((entry) => el("li",
      el("span.subject", isChange(entry) ? renderTransition(app, entry) : entry.error ? "the app stopped" : "computed afresh"),
      Object.assign(el("small", utc(entry.time)), { title: `epoch ${number(entry.epoch)}` })));
    fill($("#history"), el("div.caption", el("small", caption), earlier), changes.length ? this.#chart() : "", el("ul.rows", ...rows));
  }

  #chart() {
    const { app } = this, spans = spansOf(this.#entries, this.#first, this.#next).filter(({ value }) => value !== null);
    const scale = overviewOf(app).numbers && new Scale(spans.map(({ value }) => value));
    return steps(spans.map(({ from, to, value }) => ({
      from, to, level: scale ? scale.share(value) : 1, colour: scale ? undefined : colourOf(app, value) ?? "var(--muted)",
      title: `${textOf(app, value)} from epoch ${number(from)}`,
    })), this.#first, this.#next - 1);
  }
}

const isChange = (entry) => !entry.reset && !entry.error;

/** The values that held between the entries. The feed does not say what follows a break, but the next change does. */
function spansOf(entries, first, end) {
  const spans = [];
  let from = first, value = null;
  for (const entry of entries) {
    spans.push({ from, to: entry.epoch, value: isChange(entry) ? entry.old : value });
    [from, value] = [entry.epoch, isChange(entry) ? entry.new : null];
  }
  return [...spans, { from, to: end, value }];
}
