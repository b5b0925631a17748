// The drawing and the chosen vertex, which is kept in the address as #vertex=ID, with &rule=NAME&epoch=N for one of its alerts.

import { describeAlert, evidenceOf, findAlert } from "./alerts.js";
import { unless } from "./api.js";
import { themeColour } from "./charts.js";
import { Scale, gradient } from "./colours.js";
import { $, addressOf, count, el, facts, fill, focus, link, number, plainID, quantity, setOptions, styled, title, typedID } from "./dom.js";
import { Drawing } from "./drawing.js";
import { History } from "./history.js";
import { Poll } from "./pacer.js";
import { factsOf } from "./results.js";
import { PREFERRED, colourOf, kindOf, noteDrawn, overviewOf, renderValue, runningApps, swatch, textOf } from "./values.js";

const MOST_DRAWN = 300;
const MOST_RANKED = 200;
const MOST_AROUND = 100;
const MOST_IN_KEY = 8;
const HINT = "Click a vertex to see its neighbours";

const addressed = (name) => new URLSearchParams(location.hash.slice(1)).get(name) ?? undefined;
const chosen = () => addressed("vertex");
// An empty fragment would scroll to the top.
const choose = (id) => (location.hash = id === undefined ? "graph=all" : addressOf(id));

const partPicker = $("#part"), colourPicker = $("#colour");

const drawing = new Drawing($("#graph canvas"), { onChoose: choose, onHover: describeHovered });
let drawn = []; // the drawing's vertices
let history;
let isToReveal = false; // the user has chosen a vertex, and not seen it yet

function describeHovered(node) {
  if (!node) return $("#hovered").replaceChildren(HINT);
  const app = colourPicker.value, value = app in node.values ? `${overviewOf(app).column} ${textOf(app, node.values[app])}, ` : "";
  $("#hovered").replaceChildren(plainID(node.vertex), `: ${value}${count(node.degree, "neighbour")}`);
}

/** Colours the drawing by the chosen app, and gives the key. */
function paintColours() {
  const app = colourPicker.value, values = drawn.map((vertex) => vertex.values[app] ?? null);
  if (!app || !drawn.length) {
    drawing.setColours(() => themeColour("accent"), false);
    return $("#key").replaceChildren();
  }
  const { column, numbers } = overviewOf(app), present = values.filter((value) => value !== null);
  const scale = numbers && new Scale(present, numbers.logarithmic);
  let key = [];
  if (!scale) {
    const groups = noteDrawn(app, values);
    key = groups.slice(0, MOST_IN_KEY).map((value) => el("span", swatch(colourOf(app, value)), renderValue(app, value)));
    if (groups.length > MOST_IN_KEY) key.push(el("span", `and ${number(groups.length - MOST_IN_KEY)} more`));
  } else if (present.length) {
    key = [el("span", quantity(scale.least)), styled(el("i.ramp"), { background: gradient }), el("span", quantity(scale.most))];
  }
  if (present.length < values.length) key.push(el("span", swatch(), "none"));
  $("#key").replaceChildren(el("span", title(column)), ...key);
  drawing.setColours((node) => colourOf(app, node.values[app], scale), !scale);
}

/** Keeps a choice over a reload, where the browser allows storage. */
function remembered(name, value) {
  try {
    const key = `${location.pathname} ${name}`;
    return value === undefined ? localStorage.getItem(key) : localStorage.setItem(key, value);
  } catch {
    return undefined;
  }
}

/** Offers the apps that have a value for each vertex. A graph that is drawn whole has no parts to choose from. */
function offerApps(apps, status) {
  const perVertex = apps.filter((app) => overviewOf(app).shape === "vertex");
  setOptions(colourPicker, perVertex.map((app) => [app, `Colour by ${app}`]), [remembered("colour"), ...PREFERRED]);
  const ranked = status.vertices > MOST_DRAWN ? perVertex.filter((app) => overviewOf(app).numbers) : [];
  setOptions(partPicker, [["", "Best connected"], ...ranked.flatMap((app) => [[`${app} descending`, `Highest ${app}`], [`${app} ascending`, `Lowest ${app}`]])]);
}

async function fetchPart(job) {
  if (!partPicker.value) return job.subgraph({ limit: MOST_DRAWN });
  const [app, order] = partPicker.value.split(" "), { top } = await job.query(app, { top: MOST_RANKED, order });
  return job.subgraph({ vertices: top.map(({ vertex }) => vertex) });
}

function showSubgraph(subgraph, centre, status) {
  const { vertices, edges, directed, truncated, epoch } = subgraph, isAround = centre !== undefined;
  drawn = vertices;
  paintColours();
  drawing.show(subgraph, centre);
  const isWhole = !partPicker.value && vertices.length >= status.vertices;
  $("#graph h2").replaceChildren(...(isAround ? ["Neighbours of ", plainID(centre)] : [isWhole ? "The graph" : "Part of the graph"]));
  const shown = isAround ? `${number(vertices.length - 1)} of ${number(vertices[0].degree)}` : count(vertices.length, "vertex", "vertices");
  $("#graph .note").textContent = vertices.length
    ? `${shown}, with ${truncated ? "a sample of " : ""}${count(edges.length, directed ? "arc" : "edge")}, at epoch ${number(epoch)}`
    : status.vertices ? "No vertex has a value." : "The graph is empty. Add an edge to begin.";
  $("#back").hidden = chosen() === undefined;
  partPicker.hidden ||= isAround;
  $("#graph").ariaBusy = false;
}

function showEvidence(subgraph, { vertex, rule, epoch }) {
  drawn = [];
  paintColours();
  drawing.show(subgraph, vertex);
  $("#graph h2").replaceChildren("Evidence for ", plainID(vertex));
  $("#graph .note").textContent = `of the rule ${rule}, as it was at epoch ${number(epoch)}`;
  $("#back").hidden = false;
  partPicker.hidden = colourPicker.hidden = true;
  $("#graph").ariaBusy = false;
}

// What an app says of a vertex, if its result is of sets or edges. Any other's plain fields are shown as they come.
const DESCRIBE = {
  cliques: (answer) => answer.count !== undefined && [["Cliques", number(answer.count)]],
  cycles: (answer) => answer.count !== undefined && [["Cycles", number(answer.count)]],
  edgepart: (answer) => answer.partitions && [["Partitions", number(answer.partitions.length)]],
};

async function describeVertex(job, status, apps, { vertex, degree, values, attributes }) {
  const label = (app) => title(kindOf(status, app) === app ? overviewOf(app)?.column ?? app : app);
  const kind = vertex.slice(0, Math.max(0, vertex.indexOf(":"))), isRule = (app) => kindOf(status, app) === "rule";
  const matched = Object.keys(values).filter((app) => isRule(app) && values[app]);
  const known = [
    ...(kind ? [["Kind", plainID(kind)]] : []),
    ...Object.entries(attributes ?? {}).map(([name, value]) => [name, el("span.whole", value)]),
    ...(matched.length ? [["Matches", el("span.bad", matched.join(", "))]] : []),
    ...Object.entries(values).filter(([app]) => !isRule(app)).map(([app, value]) => [label(app), renderValue(app, value)]),
  ];
  known.push(["Neighbours", number(degree)]);
  for (const app of apps.filter((app) => !(app in values) && !isRule(app))) { // an app need not have this query
    const kind = kindOf(status, app);
    const answer = await unless([400, 404], job.query(app, ["cliques", "cycles"].includes(kind) ? { vertex, limit: 1 } : { vertex }));
    if (answer) known.push(...((Object.hasOwn(DESCRIBE, kind) && DESCRIBE[kind](answer)) || factsOf(answer)));
  }
  return facts(known);
}

function listNeighbours({ vertices: [{ degree }, ...neighbours] }) {
  const more = degree > neighbours.length ? el("small", `and ${number(degree - neighbours.length)} more`) : "";
  return Object.assign(el("nav.members", ...neighbours.map(({ vertex }) => link(vertex)), more), { ariaLabel: "Neighbours" });
}

async function explore(job, status) {
  const apps = await runningApps(job, status), address = location.hash, centre = chosen(), rule = addressed("rule");
  offerApps(apps, status);
  const alert = apps.includes(rule) ? await findAlert(job, rule, Number(addressed("epoch")), centre) : undefined, evidence = alert && evidenceOf(alert);
  const around = centre === undefined ? undefined : await unless([404], job.subgraph({ around: centre, limit: MOST_AROUND }));
  const subgraph = evidence ?? around ?? (await fetchPart(job));
  const description = around ? [await describeVertex(job, status, apps, around.vertices[0]), listNeighbours(around)] : [el("p.note", "The graph has no such vertex.")];
  if (address !== location.hash) return;
  if (evidence) showEvidence(evidence, alert);
  else showSubgraph(subgraph, around && centre, status);
  $("#vertex").hidden = centre === undefined;
  if (centre === undefined) return;
  fill($("#values"), plainID(centre), ...(alert ? [describeAlert(alert), el("small", "Now")] : []), ...description);
  if (isToReveal) reveal();
}

/** Brings the chosen vertex into view: with its drawing, where the two are side by side. */
function reveal() {
  isToReveal = false;
  const isBeside = $("#graph").offsetTop === $(".side").offsetTop;
  (isBeside ? $(".stage") : $("#vertex")).scrollIntoView({ block: isBeside ? "nearest" : "center" });
  if (!document.activeElement.closest("form")) focus($("#values"));
}

/** A vertex that is gone still has a past. */
async function followHistory(job, status, onMore) {
  const app = colourPicker.value, vertex = chosen();
  if (history?.app !== app || history.vertex !== vertex) {
    history = app && vertex !== undefined ? new History(app, vertex, status.epoch, onMore) : undefined;
    $("#history").replaceChildren(el("small", "Reading the history…"));
    $("#history").hidden = !history;
  }
  await history?.read(job);
  history?.paint();
}

const historyPoll = new Poll(undefined, (job, status) => followHistory(job, status, () => historyPoll.hurry()),
  (error) => fill($("#history"), el("p.bad", error.message)));

export const explorerPolls = [new Poll(undefined, explore, (error) => ($("#graph .note").textContent = error.message)), historyPoll];

/** Wires the look-up form, the pickers and the address. onChange is called when something else is wanted. */
export function startExplorer(onChange) {
  const field = $("#find").elements.vertex;
  const follow = () => {
    for (const input of [field, $("#edit").elements.source]) input.value = input.dataset.exact = chosen() ?? "";
    isToReveal = chosen() !== undefined;
    onChange();
  };
  describeHovered();
  $("#back").addEventListener("click", () => {
    focus($("#graph h2")); // the button is about to go
    choose(undefined);
  });
  // A link to the vertex that is already chosen does not change the address.
  addEventListener("click", ({ target }) => target.closest("a.id")?.hash === location.hash && reveal());
  partPicker.addEventListener("change", onChange);
  colourPicker.addEventListener("change", () => {
    remembered("colour", colourPicker.value);
    paintColours();
    onChange();
  });
  $("#find").addEventListener("submit", (event) => {
    event.preventDefault();
    choose(typedID(field));
  });
  addEventListener("hashchange", follow);
  follow();
}
