import { PlumblineError } from "@plumbline/contracts/errors";
import { foreignAnswer, problemOf, unreachable } from "./problem.ts";

export interface ClientOptions {
  /** Such as `http://127.0.0.1:8080`. It may end in the path under which a proxy serves the API. */
  server: string;
  key: string;
  /** How long in all a request waits out answers of 429 and 503, each for its Retry-After. Default: 60. */
  patienceS?: number;
}

export interface RequestOptions {
  /** Lists are joined by commas, and what is undefined is left out. */
  query?: object;
  json?: unknown;
  body?: Blob | Uint8Array | string;
  signal?: AbortSignal;
  patienceS?: number;
}

const DEFAULT_PATIENCE_S = 60;
/** Where a proxy names no time. */
const DEFAULT_PAUSE_S = 1;

function pause(seconds: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const end = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", end);
      resolve();
    };
    const timer = setTimeout(end, 1000 * seconds);
    signal?.addEventListener("abort", end);
  });
}

function queryText(query: object): string {
  const given = Object.entries(query).filter(([, value]) => value !== undefined);
  const text = new URLSearchParams(given.map(([name, value]) => [name, String(value)])).toString();
  return text && `?${text}`;
}

function checkedServer(server: string): string {
  const url = URL.canParse(server) ? new URL(server) : undefined;
  if (url && /^https?:$/.test(url.protocol) && !url.username && !url.password)
    return url.origin + url.pathname.replace(/\/+$/, "");
  const message = "The server's address must look like http://127.0.0.1:8080, with no user or password.";
  throw new PlumblineError("bad-option", message, { option: "server" });
}

export class Transport {
  readonly #server: string;
  readonly #authorization: string;
  readonly #patienceS: number;

  constructor({ server, key, patienceS = DEFAULT_PATIENCE_S }: ClientOptions) {
    if (!/^[!-~]+$/.test(key))
      throw new PlumblineError("bad-option", "The key must be printable ASCII without spaces.", {
        option: "key",
      });
    this.#server = checkedServer(server);
    this.#authorization = `Bearer ${key}`;
    this.#patienceS = patienceS;
  }

  /** Any route, such as a download. Throws a `ProblemError` unless the status is a 2xx. */
  async request(method: string, path: string, options: RequestOptions = {}): Promise<Response> {
    for (let leftS = options.patienceS ?? this.#patienceS; ;) {
      const response = await this.#send(method, path, options);
      if (response.ok) return response;
      const problem = await problemOf(this.#server, response);
      const pauseS = problem.retryAfterS ?? DEFAULT_PAUSE_S;
      leftS -= pauseS;
      if (![429, 503].includes(problem.status) || leftS < 0) throw problem;
      await pause(pauseS, options.signal);
    }
  }

  protected fetch(url: string, init: RequestInit): Promise<Response> {
    return fetch(url, init);
  }

  #send(method: string, path: string, { query = {}, json, body, signal }: RequestOptions): Promise<Response> {
    const type = json === undefined ? "application/octet-stream" : "application/json";
    const content = json === undefined ? body : JSON.stringify(json);
    return this.fetch(this.#server + path + queryText(query), {
      method,
      headers: { authorization: this.#authorization, ...(content !== undefined && { "content-type": type }) },
      body: content as BodyInit | undefined,
      // To be able to follow a redirect, Node would keep a copy of the whole body in memory.
      redirect: "error",
      signal,
    }).catch((error: unknown) => {
      throw signal?.aborted ? error : unreachable(this.#server, error);
    });
  }

  /** The data of each server-sent event. */
  protected async *messages<Data>(path: string, signal?: AbortSignal): AsyncGenerator<Data> {
    const { body } = await this.request("GET", path, { signal });
    const reader = body!.pipeThrough(new TextDecoderStream()).getReader();
    try {
      for (let rest = "", piece; !(piece = await reader.read()).done;) {
        const lines = (rest + piece.value).split("\n");
        rest = lines.pop()!;
        for (const line of lines) if (line.startsWith("data:")) yield JSON.parse(line.slice(5)) as Data;
      }
    } finally {
      await reader.cancel().catch(() => {});
    }
  }

  /** Any route that answers with JSON. */
  async json<Answer>(method: string, path: string, options: RequestOptions = {}): Promise<Answer> {
    const response = await this.request(method, path, options);
    return (await response.json().catch((error: unknown) => {
      if (options.signal?.aborted) throw error;
      throw error instanceof SyntaxError
        ? foreignAnswer(this.#server, response.status)
        : unreachable(this.#server, error);
    })) as Answer;
  }
}
