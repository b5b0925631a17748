// What the page has learnt of each app's result, and how it writes and colours the values.
// It goes by the result's overview and not by the app's name, so a plug-in is shown as a built-in app is.

import { Palette, Scale, rampColour } from "./colours.js";
import { el, link, literal, plainID, quantity, styled } from "./dom.js";

const LISTED = 8;

/** The apps that are chosen at first, if the job has them. */
export const PREFERRED = ["communities", "kcore"];

const overviews = new Map();
const palettes = new Map();
const drawnGroups = new Map();

/** An app's last overview, if it has had one. */
export const overviewOf = (app) => overviews.get(app);

/** It has the answers to some questions too, all of its own epoch. */
export async function fetchOverview(job, app, questions) {
  overviews.set(app, await job.overview(app, LISTED, questions));
  shareColours(app);
  return overviewOf(app);
}

/** The app that runs under a name. */
export const kindOf = (status, name) => status.apps.find((app) => app.name === name)?.app ?? name;

/** Lists the running apps, once each has an overview. */
export async function runningApps(job, status) {
  const apps = status.apps.filter((app) => !app.error).map((app) => app.name);
  for (const app of apps.filter((app) => !overviews.has(app))) await fetchOverview(job, app);
  return apps;
}

/** Gives colours to the groups among the drawing's values, and returns them, largest first. */
export function noteDrawn(app, values) {
  const groups = [...Map.groupBy(values.filter((value) => value !== null), literal).values()].sort((a, b) => b.length - a.length);
  drawnGroups.set(app, groups.map(([value]) => literal(value)));
  shareColours(app);
  return groups.map(([value]) => value);
}

/** A group has one colour in the drawing and in its app's card. */
function shareColours(app) {
  if (!palettes.has(app)) palettes.set(app, new Palette());
  const largest = overviewOf(app).groups?.largest.map(({ value }) => literal(value)) ?? [];
  palettes.get(app).keep([...new Set([...(drawnGroups.get(app) ?? []), ...largest])]);
}

/** The scale of an app's whole result of numbers. */
export function scaleOf(app) {
  const { lowest, highest, logarithmic } = overviewOf(app).numbers;
  return new Scale([...lowest, ...highest].map(({ value }) => value), logarithmic);
}

/** The colour of a value, or undefined if it has none. Numbers need a scale. */
export function colourOf(app, value, scale) {
  if (value === null || value === undefined) return undefined;
  return scale ? rampColour(scale.share(value)) : palettes.get(app)?.colour(literal(value));
}

/** A value as text. A number that is only a name keeps its digits as they are. */
export const textOf = (app, value) => (value !== null && overviewOf(app)?.numbers ? quantity(value) : literal(value));

export const swatch = (colour) => (colour ? styled(el("i.swatch"), { background: colour }) : el("i.swatch.none"));

export const renderValue = (app, value) => (value !== null && overviewOf(app)?.type === "vertex" ? link(value) : plainID(textOf(app, value)));

/** Whether the subject of a change was there before it, and after it. A null may be either absence or no value. */
const existedBefore = (change) => change.old !== null || Boolean(change.existed);
const existsAfter = (change) => change.new !== null || Boolean(change.exists);

/** A change of a vertex's or an edge's value. */
export function renderTransition(app, change) {
  if (!existsAfter(change)) return el("span.bad", "removed");
  if (!existedBefore(change)) return el("span.good", "new: ", renderValue(app, change.new));
  const compares = overviewOf(app)?.numbers && change.old !== null && change.new !== null;
  const trend = !compares ? "" : change.new > change.old ? ".good" : ".bad";
  return el(`span.transition${trend}`, renderValue(app, change.old), " → ", renderValue(app, change.new));
}
