// A card for each app: its summary, its distribution and top vertices or its largest groups, and its files.

import { Alerts } from "./alerts.js";
import { bars, columns } from "./charts.js";
import { $, count, el, facts, fill, link, literal, number, plainID, quantity, title } from "./dom.js";
import { Poll } from "./pacer.js";
import { colourOf, fetchOverview, kindOf, renderValue, scaleOf } from "./values.js";

const TOP_VERTICES = 5;
const TOP_CLIQUES = 5;
const MOST_IDS = 24;
const MOST_FACTS = 6;
/** Beyond this many edges, the summary of an edge partitioning would hold the job up noticeably. */
const MOST_SURVEYED = 500_000;
const FORMATS = { csv: "CSV", jsonl: "JSON lines", parquet: "Parquet" };

/** The plain fields of an app's answer, as [label, value] pairs. */
export function factsOf({ epoch, vertex, ...fields }) {
  const plain = Object.entries(fields).filter(([, value]) => typeof value !== "object" || value === null);
  return plain.filter(([name], at) => at < MOST_FACTS || name === "notice")
    .map(([name, value]) => [title(name), el("span.whole", typeof value === "number" ? quantity(value) : literal(value))]);
}

function distribution(app, { column, type, numbers: { bins, logarithmic } }) {
  if (!bins.length) return "";
  const scale = scaleOf(app), lastIn = ({ to }) => (type === "integer" ? to - 1 : to);
  const data = bins.map((bin) => {
    const range = lastIn(bin) > bin.from ? `${quantity(bin.from)} to ${quantity(lastIn(bin))}` : quantity(bin.from);
    return { value: bin.count, title: `${column} ${range}: ${count(bin.count, "vertex", "vertices")}`, colour: colourOf(app, bin.from, scale) };
  });
  return columns(data, [quantity(scale.least), `vertices by ${column}${logarithmic ? ", log scale" : ""}`, quantity(scale.most)]);
}

function extremes(app, { numbers }) {
  if (!numbers.highest.length) return "";
  const list = el("div"), scale = scaleOf(app), card = cards.get(app);
  const paint = () => {
    const [end, other] = card.showsLowest ? ["lowest", "highest"] : ["highest", "lowest"];
    const flip = Object.assign(el("button.quiet", `Show the ${other}`), {
      onclick: () => {
        card.showsLowest = !card.showsLowest;
        paint();
      },
    });
    const rows = numbers[end].slice(0, TOP_VERTICES).map(({ vertex, value }) => (
      { label: link(vertex), value: Number(value), text: quantity(value), colour: colourOf(app, value, scale) }));
    fill(list, el("div.caption", el("small", title(end)), flip), bars(rows));
  };
  paint();
  return list;
}

function largestGroups(app, { column, groups }) {
  const rows = groups.largest.map(({ value, vertices }) => ({ label: renderValue(app, value), value: vertices, colour: colourOf(app, value) }));
  return el("div", el("div.caption", el("small", `${title(column)}, the largest of ${number(groups.count)}`), el("small", "Vertices")), bars(rows));
}

function matches({ matches: { count: all, first } }) {
  return first.length ? el("p.members", ...first.map(link), all > first.length ? el("small", `and ${number(all - first.length)} more`) : "") : "";
}

// Results of sets and edges have no standard questions, so these apps' own are asked. A plug-in that
// has taken one's name may refuse them, or answer in another way, and is then shown as any other is.
const DETAILS = {
  cliques: {
    question: { top: TOP_CLIQUES },
    render: ({ top }) => el("div", el("small", "Largest"), el("ul.rows", ...top.map((ids) => el("li",
      el("span.badge", ids.length), el("span.members", ...ids.slice(0, MOST_IDS).map(link), ids.length > MOST_IDS ? "…" : ""))))),
  },
  cycles: {
    question: {},
    render: ({ lengths }) => el("div", el("small", "By length"), bars(lengths.map(({ length, cycles }) => ({ label: count(length, "arc"), value: cycles })))),
  },
  edgepart: {
    question: { sizes: true },
    render: ({ sizes }) => columns(sizes.map((value, at) => ({ value, title: `partition ${at}: ${count(value, "edge")}` })), [0, "edges by partition", number(sizes.length - 1)]),
  },
};

function detailsOf(app, overview, details, answer) {
  if (overview.numbers) return [distribution(app, overview), extremes(app, overview)];
  if (overview.groups) return [largestGroups(app, overview)];
  if (overview.matches) return [matches(overview)];
  try {
    return details && answer ? [details.render(answer)] : [];
  } catch {
    return [];
  }
}

function noteOf({ epoch, shape, column, numbers, without_value: withoutValue }) {
  return [
    { set: "sets of vertices", matches: "a rule" }[shape] ?? `${column} of each ${shape}`,
    numbers?.bins.length && `mean ${quantity(numbers.mean)}`,
    withoutValue && `${number(withoutValue)} with none`,
    `epoch ${number(epoch)}`,
  ].filter(Boolean).join(" · ");
}

class Card {
  showsLowest = false;
  note = el("p.note");
  body = el("div.body");

  constructor(app) {
    this.downloads = el("small.downloads", "Download", ...Object.entries(FORMATS).map(([format, name]) => (
      Object.assign(el("a", name), { href: `results/${app}.${format}`, download: "", ariaLabel: `Download ${app} as ${name}` }))));
    this.element = el("section.card", el("div.head", el("h2", app), this.note), this.body, this.downloads);
    this.element.dataset.app = app;
    this.element.ariaBusy = true;
    this.poll = new Poll(app, (job, status) => this.#refresh(job, app, status), (error) => (this.note.textContent = error.message));
  }

  async #refresh(job, app, status) {
    const kind = kindOf(status, app), details = Object.hasOwn(DETAILS, kind) ? DETAILS[kind] : undefined;
    const isCostly = kind === "edgepart" && status.edges > MOST_SURVEYED;
    const overview = await fetchOverview(job, app, [isCostly ? details.question : {}, ...(details ? [details.question] : [])]);
    const [summary, answer] = overview.answers, known = factsOf(summary ?? {});
    if (overview.matches) await (this.alerts ??= new Alerts(app)).read(job, overview.epoch);
    this.#show(noteOf(overview), known.length ? facts(known) : "", ...detailsOf(app, overview, details, answer), this.alerts?.render() ?? "");
  }

  #show(note, ...content) {
    this.note.textContent = note;
    this.element.ariaBusy = false;
    fill(this.body, ...content);
  }

  /** An app that has stopped has no result, so its last figures must not stay. */
  showError(error) {
    this.downloads.hidden = Boolean(error);
    if (error) this.#show("stopped", el("p.bad", error));
  }
}

const cards = new Map();
export const resultPolls = [];

/** Keeps a card for each of the job's apps. */
export function showResults({ apps }) {
  if (String(apps.map((app) => app.name).sort()) !== String([...cards.keys()].sort())) {
    for (const card of cards.values()) card.element.remove();
    cards.clear();
    const rulesFirst = apps.toSorted((a, b) => (b.app === "rule") - (a.app === "rule"));
    for (const { name } of rulesFirst) cards.set(name, new Card(name));
    $(".panels").prepend(...[...cards.values()].map((card) => card.element));
    resultPolls.splice(0, Infinity, ...[...cards.values()].map((card) => card.poll));
  }
  for (const { name, error } of apps) cards.get(name).showError(error);
}
