import { PlumblineError } from "@plumbline/contracts/errors";
import { foreignAnswer, problemOf, unreachable } from "./problem.ts";

export interface ClientOptions {
  /** Such as `http://127.0.0.1:8080`. It may end in the path under which a proxy serves the API. */
  server: string;
  key: string;
}

export interface RequestOptions {
  /** Lists are joined by commas, and what is undefined is left out. */
  query?: object;
  json?: unknown;
  body?: Blob | Uint8Array | string;
  signal?: AbortSignal;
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

  constructor({ server, key }: ClientOptions) {
    if (!/^[!-~]+$/.test(key))
      throw new PlumblineError("bad-option", "The key must be printable ASCII without spaces.", {
        option: "key",
      });
    this.#server = checkedServer(server);
    this.#authorization = `Bearer ${key}`;
  }

  /** Any route, such as a download. Throws a `ProblemError` unless the status is a 2xx. */
  async request(method: string, path: string, options: RequestOptions = {}): Promise<Response> {
    const { query = {}, json, body, signal } = options;
    const type = json === undefined ? "application/octet-stream" : "application/json";
    const content = json === undefined ? body : JSON.stringify(json);
    const response = await fetch(this.#server + path + queryText(query), {
      method,
      headers: { authorization: this.#authorization, ...(content !== undefined && { "content-type": type }) },
      body: content as BodyInit | undefined,
      // To be able to follow a redirect, Node would keep a copy of the whole body in memory.
      redirect: "error",
      signal,
    }).catch((error: unknown) => {
      throw signal?.aborted ? error : unreachable(this.#server, error);
    });
    if (!response.ok) throw await problemOf(this.#server, response);
    return response;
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
