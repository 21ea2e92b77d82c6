// Requests to the service.

/** @import { Job } from "./types.js" */
import { words } from "./format.js";

export const API = "/api/v1/";

export class Problem extends Error {
  /** @param {{status: number, detail: string, field?: string}} problem */
  constructor({ status, detail, field }) {
    super(detail);
    this.status = status;
    this.field = field;
  }
}

/**
 * JSON from the service. Its errors and warnings name a setting as the API does, in backticks, and here that becomes
 * the label of the setting's control.
 * @param {string} json
 * @returns {any}
 */
export const parse = (json) =>
  JSON.parse(json, (key, value) =>
    (key === "detail" || key === "message") && typeof value === "string"
      ? value.replace(/`([a-z][a-z0-9_]*)`/g, (_, name) => `“${words(name)}”`)
      : value,
  );

/**
 * A path with its values escaped.
 * @param {TemplateStringsArray} texts
 * @param {...(string | number)} values
 */
export const path = (texts, ...values) => String.raw(texts, ...values.map(encodeURIComponent));

/**
 * @param {string} method
 * @param {string} route
 * @param {unknown} [body] A file as it is, anything else as JSON.
 * @param {{headers?: Record<string, string>, signal?: AbortSignal}} [options]
 */
export async function request(method, route, body, options) {
  const content = body === undefined || body instanceof Blob ? body : JSON.stringify(body);
  const response = await fetch(API + route, { method, body: content, ...options }).catch((error) => {
    if (options?.signal?.aborted) throw error;
    throw new Problem({ status: 0, detail: "The service cannot be reached. Check that it is running." });
  });
  if (response.ok) return response;
  if (response.status === 401) dispatchEvent(new Event("unauthenticated"));
  const fallback = { status: response.status, detail: `The service answered ${response.status}.` };
  throw new Problem(
    await response
      .text()
      .then(parse)
      .catch(() => fallback),
  );
}

/**
 * @param {Parameters<typeof request>} parameters
 * @returns {Promise<any>} The JSON of the answer, if it has any.
 */
export async function call(...parameters) {
  const text = await (await request(...parameters)).text();
  return text ? parse(text) : undefined;
}

/**
 * Every page of a list.
 * @param {string} route
 * @returns {Promise<any[]>}
 */
export async function listAll(route) {
  const items = [];
  for (let after = ""; ;) {
    const page = await call("GET", `${route}?limit=1000${after}`);
    items.push(...page.items);
    if (!page.next) return items;
    after = path`&after=${page.next}`;
  }
}

/**
 * Runs a job to its end.
 * @param {object} job
 * @param {(progress: number) => void} onProgress
 * @returns {Promise<string>} The id of the track that it makes.
 */
export async function runJob(job, onProgress) {
  const { id } = await call("POST", "jobs", job);
  for (;;) {
    /** @type {Job} */
    const { state, progress, track, error } = await call("GET", path`jobs/${id}`);
    if (track) return track;
    if (state === "failed" || state === "cancelled") throw new Error(error ?? "The job was cancelled.");
    onProgress(progress);
    await new Promise((resolve) => setTimeout(resolve, 300));
  }
}
