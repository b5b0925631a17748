// The page's side of the HTTP API. Addresses are relative, so a proxy may add a prefix.

const REQUEST_MS = 65_000;
const SEND_MS = 10_000;
/** The most of a feed that is read at a time. */
const FEED_CHARS = 2_000_000;

/** A request that the server answered with an error. */
export class Refusal extends Error {
  constructor(code, message) {
    super(message);
    this.code = code;
  }
}

/** A whole number that a JavaScript number cannot hold stays digits, where the browser shows the source. */
const keepDigits = (_, value, context) => (Number.isSafeInteger(value) || !/^-?\d+$/.test(context?.source) ? value : BigInt(context.source));
const parse = (text) => JSON.parse(text, /[:,[]-?\d{16}/.test(text) ? keepDigits : undefined);

async function open(path, options) {
  const response = await fetch(path, { signal: AbortSignal.timeout(REQUEST_MS), headers: { "Bladyg-Page": "1" }, ...options })
    .catch(() => Promise.reject(new Error("The server does not answer.")));
  if (response.ok) return response;
  const body = await response.json().catch(() => ({}));
  throw new Refusal(response.status, body.error ?? response.statusText);
}

async function request(path, options, onResponse) {
  const response = await open(path, options);
  onResponse?.(response);
  return parse(await response.text());
}

export const getStatus = () => request("status", { signal: AbortSignal.timeout(8000) });

/** Puts questions to the job, and adds up how long it took over them. */
export class Asker {
  spentMS = 0;

  #ask(path, body) {
    return request(path, body && { method: "POST", body: JSON.stringify(body) }, ({ headers }) => {
      this.spentMS += Number(headers.get("Server-Timing")?.match(/job;dur=([\d.]+)/)?.[1] ?? 0);
    });
  }

  query = (app, question = {}) => this.#ask(`query/${app}`, question);
  subgraph = (question) => this.#ask("subgraph", question);
  overview = (app, limit, questions) => this.#ask(`overview/${app}?${new URLSearchParams({ limit, ...(questions && { questions: JSON.stringify(questions) }) })}`);
  history = (app, question) => this.#ask(`history/${app}?${new URLSearchParams(question)}`);

  /** The stored messages of a feed from an epoch on, or as many of the first as a page can take. */
  async changes(app, from) {
    const began = performance.now();
    const pieces = (await open(`changes/${app}?from=${from}&follow=false`)).body.pipeThrough(new TextDecoderStream()).getReader();
    let text = "";
    for (let piece; text.length < FEED_CHARS && !(piece = await pieces.read()).done;) text += piece.value;
    await pieces.cancel();
    this.spentMS += performance.now() - began;
    return [...text.matchAll(/(?:^|\n)id: [\d.]+\ndata: ([^\n]*)\n/g)].map(([, data]) => parse(data));
  }
}

/** Gives undefined in place of a refusal with one of some codes. */
export const unless = (codes, asking) => asking.catch((error) => (codes.includes(error.code) ? undefined : Promise.reject(error)));

/** Sends an update in the positional form, which suits any id and any job's field names. */
export const send = (fields) => request("updates?wait=true", { method: "POST", body: JSON.stringify(fields), signal: AbortSignal.timeout(SEND_MS) });

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

const BUDGET_CHARS = 200_000; // a second
const BUDGET_EVENTS = 200;
const REST_MS = 4000;

/**
 * A stream of events that is open only while the page is visible. A busy job
 * says more than a page can show, so past a budget it hangs up and rests.
 */
export class Sampler {
  #source;
  #resumeAt = 0;

  constructor(path, onEvent) {
    this.path = path;
    this.onEvent = onEvent;
    document.addEventListener("visibilitychange", () => document.hidden && this.close());
  }

  /** Whether events have been left out lately. */
  get sampling() {
    return performance.now() < this.#resumeAt + REST_MS && this.#resumeAt > 0;
  }

  /** Opens the stream unless it is open or resting: from an epoch if one is given, and otherwise from now. */
  keepOpen(from) {
    if (this.#source || document.hidden || performance.now() < this.#resumeAt) return;
    let since = 0, chars = 0, events = 0;
    this.#source = new EventSource(from ? `${this.path}?from=${from}` : this.path);
    this.#source.onerror = () => this.close();
    this.#source.onmessage = ({ data, timeStamp }) => {
      if (timeStamp - since > 1000) [since, chars, events] = [timeStamp, 0, 0];
      this.onEvent(parse(data));
      chars += data.length;
      events++;
      if (chars > BUDGET_CHARS || events > BUDGET_EVENTS) {
        this.#resumeAt = performance.now() + REST_MS;
        this.close();
      }
    };
  }

  /** Closes the stream, and lets it be opened again at once. */
  stop() {
    this.close();
    this.#resumeAt = 0;
  }

  close() {
    this.#source?.close();
    this.#source = undefined;
  }
}
