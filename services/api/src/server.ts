import { setMaxListeners } from "node:events";
import type { AddressInfo } from "node:net";
import { PlumblineError } from "@plumbline/contracts/errors";
import type { Settings } from "@plumbline/contracts/settings";
import type { Store } from "@plumbline/store/store";
import type { Logger } from "pino";
import { buildApi } from "./app.ts";

export interface ApiServer {
  /** As a browser on this machine reaches it. */
  url: string;
  /** Answers those who wait, and gives other requests a while to finish. */
  stop(): Promise<void>;
}

const CLOSE_IDLE_EVERY_MS = 50;

function urlOf(host: string, port: number): string {
  const reachable = ["0.0.0.0", "::"].includes(host) ? "localhost" : host;
  return `http://${reachable.includes(":") ? `[${reachable}]` : reachable}:${port}`;
}

export async function startApi(store: Store, settings: Settings, log: Logger): Promise<ApiServer> {
  const { host, port, drainSeconds } = settings;
  const closing = new AbortController();
  setMaxListeners(0, closing.signal);
  const api = await buildApi({ store, settings, closing: closing.signal }, log);
  await api.ready();
  store.notices.listen();
  await api.listen({ host, port }).catch(({ code, message }: NodeJS.ErrnoException) => {
    const reason = code === "EADDRINUSE" ? "another program is using that port" : message;
    throw new PlumblineError(
      "cannot-listen",
      `Cannot listen on ${host}:${port}: ${reason}. Choose another --port or --host.`,
    );
  });

  return {
    url: urlOf(host, (api.server.address() as AddressInfo).port),
    async stop() {
      closing.abort();
      // A kept-alive connection would hold the server open after its last answer.
      const closeIdle = setInterval(() => api.server.closeIdleConnections(), CLOSE_IDLE_EVERY_MS);
      const deadline = setTimeout(() => api.server.closeAllConnections(), 1000 * drainSeconds);
      await api.close();
      clearInterval(closeIdle);
      clearTimeout(deadline);
    },
  };
}
