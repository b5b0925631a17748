// A rule's recent alerts, and the small graph that an alert's evidence makes.

import { addressOf, el, facts, link, literal, number, plainID, quantity, utc } from "./dom.js";

const KEPT = 20;
/** At first the feed is read from this many epochs back. */
const RECENT_EPOCHS = 300;
const MOST_DRAWN = 100;

const byRule = new Map();

export class Alerts {
  list = []; // the newest first
  #next;

  constructor(rule) {
    this.rule = rule;
    byRule.set(rule, this);
  }

  /** Reads on through an epoch. */
  async read(job, through) {
    const from = Math.max(1, this.#next ?? 0, through - RECENT_EPOCHS + 1);
    if (from > through) return;
    for (const { epoch, time, changes } of await job.changes(this.rule, from)) {
      if (epoch > through) break;
      const added = changes.filter(({ op }) => op === "add").slice(0, KEPT).map((change) => ({ ...change, rule: this.rule, epoch, time }));
      this.list = [...added, ...this.list].slice(0, KEPT);
    }
    this.#next = through + 1;
  }

  render() {
    const rows = el("ul.rows.alerts", ...this.list.map((alert) => el("li",
      el("span.subject", Object.assign(link(alert.vertex), { href: addressOf(alert.vertex, { rule: alert.rule, epoch: alert.epoch }) })),
      el("small", alert.time ? utc(alert.time) : `epoch ${number(alert.epoch)}`))));
    rows.dataset.empty = "None lately.";
    return el("div", el("small", "Recent alerts"), rows);
  }
}

const valuesOf = ({ values }) => Object.entries(values ?? {}).map(([name, value]) => [name, typeof value === "number" ? quantity(value) : literal(value)]);

/** Finds an alert in its rule's card, or else in the feed. */
export async function findAlert(job, rule, epoch, vertex) {
  const isIt = (alert) => alert.vertex === vertex && alert.epoch === epoch && alert.op === "add";
  return byRule.get(rule)?.list.find(isIt) ?? (await job.changes(rule, epoch))
    .flatMap((message) => message.changes.map((change) => ({ ...change, rule, epoch: message.epoch, time: message.time }))).find(isIt);
}

const lines = (lists, write) => (Array.isArray(lists) && lists.every(Array.isArray) ? lists.map(write).join("\n") || "none" : undefined);
const textOf = (answer) => lines([answer.path], (ids) => ids.join(" – ")) ?? lines(answer.cycles, (ids) => [...ids, ids[0]].join(" → "))
  ?? lines(answer.cliques, (ids) => ids.join(", ")) ?? literal(answer);

export function describeAlert(alert) {
  const when = [alert.time && utc(alert.time), `epoch ${number(alert.epoch)}`].filter(Boolean).join(", ");
  const answers = Object.entries(alert.evidence ?? {}).map(([question, { epoch, vertex, ...answer }]) => (
    el("p.evidence", el("small", question), textOf(answer))));
  return el("div.alert", el("small", `Alert of ${alert.rule}, ${when}`), facts(valuesOf(alert).map(([name, value]) => [name, plainID(value)])),
    ...answers, alert.evidence_omitted ? el("small", "Its epoch had too many alerts for each to have evidence.") : "");
}

// The edges that an answer's lists of ids stand for.
const EDGES = {
  path: (ids) => ids.slice(1).map((id, at) => [ids[at], id]),
  cycles: (lists) => lists.flatMap((ids) => EDGES.path([...ids, ids[0]])),
  cliques: (lists) => lists.flatMap((ids) => ids.slice(0, MOST_DRAWN).flatMap((id, at) => ids.slice(0, at).map((other) => [other, id]))),
};

/** An alert's evidence as a subgraph, or undefined if it has no edges. It is of the alert's epoch, and asks the job nothing. */
export function evidenceOf(alert) {
  const lists = Object.values(alert.evidence ?? {}).flatMap(Object.entries).filter(([field, ids]) => Object.hasOwn(EDGES, field) && Array.isArray(ids) && (field === "path" || ids.every(Array.isArray)));
  const pairs = lists.flatMap(([field, ids]) => EDGES[field](ids));
  const ids = [...new Set([alert.vertex, ...pairs.flat()])].slice(0, MOST_DRAWN);
  const edges = [...new Map(pairs.map((pair) => pair.map((id) => ids.indexOf(id))).map((edge) => [String(edge), edge])).values()].filter((edge) => !edge.includes(-1));
  const vertices = ids.map((vertex, at) => ({ vertex, degree: edges.filter((edge) => edge.includes(at)).length, values: {} }));
  // A path may go against its arcs, so only cycles have a known direction.
  const directed = lists.every(([field, found]) => field === "cycles" || !found.length);
  return edges.length ? { epoch: alert.epoch, vertices, edges, directed } : undefined;
}
