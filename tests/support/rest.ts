import { setTimeout as sleep } from "node:timers/promises";

type Query = Record<string, string | number | boolean>;

export const queryText = (query: Query) =>
  new URLSearchParams(Object.entries(query).map(([key, value]) => [key, String(value)])).toString();

/** The REST API as a script would use it: plain fetch, and none of our own client code. */
export function restClient(url: string, key: string) {
  /** The bare response. */
  const request = (path: string, init: RequestInit = {}) =>
    fetch(url + path, {
      duplex: "half",
      ...init,
      headers: { authorization: `Bearer ${key}`, ...init.headers },
    });

  /** The status and the parsed body, whatever they are. Bytes and text are sent as they are, the rest as JSON. */
  async function send(method: string, path: string, body?: unknown, headers: Record<string, string> = {}) {
    const isJson = Array.isArray(body) || (body as object | undefined)?.constructor === Object;
    const response = await request(path, {
      method,
      body: isJson ? JSON.stringify(body) : (body as BodyInit),
      headers: { ...(isJson && { "content-type": "application/json" }), ...headers },
    });
    const text = await response.text();
    const parsed = response.headers.get("content-type")?.includes("json") && text ? JSON.parse(text) : text;
    return { status: response.status, headers: response.headers, body: parsed };
  }

  /** The body of an answer that must be a 2xx. */
  async function call(method: string, path: string, body?: unknown) {
    const answer = await send(method, path, body);
    if (answer.status >= 300)
      throw new Error(`${method} ${path}: ${answer.status} ${JSON.stringify(answer.body)}`);
    return answer.body;
  }
  const get = (path: string) => call("GET", path);
  const post = (path: string, body?: unknown) => call("POST", path, body);
  const ended = (jobId: string) => get(`/v1/jobs/${jobId}?wait=110`);

  /** Waits for a job that must succeed. */
  async function result(jobId: string) {
    await ended(jobId);
    return get(`/v1/jobs/${jobId}/result`);
  }

  const upload = (content: Uint8Array | string, query: Query = {}) =>
    post(`/v1/logs?${queryText(query)}`, content);
  const submit = (type: string, logIds: string[] = [], options = {}) =>
    post("/v1/jobs", { type, logIds, options });
  return { url, key, request, send, get, post, upload, submit, ended, result };
}

/** Asks until the answer is truthy, and gives it. A throw counts as "not yet". */
export async function eventually<Value>(ask: () => Value | Promise<Value>, seconds = 60) {
  const deadline = Date.now() + 1000 * seconds;
  for (let cause; ; await sleep(50)) {
    try {
      const answer = await ask();
      if (answer) return answer;
    } catch (error) {
      cause = error;
    }
    if (Date.now() > deadline) throw new Error(`Still waiting after ${seconds} s for ${ask}`, { cause });
  }
}
