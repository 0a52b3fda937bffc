import type { TypeBoxTypeProvider } from "@fastify/type-provider-typebox";
import type { Settings } from "@plumbline/contracts/settings";
import type { Store } from "@plumbline/store/store";
import type { FastifyBaseLogger, FastifyInstance } from "fastify";
import type { IncomingMessage, Server, ServerResponse } from "node:http";

export type Api = FastifyInstance<
  Server,
  IncomingMessage,
  ServerResponse,
  FastifyBaseLogger,
  TypeBoxTypeProvider
>;

export interface Context {
  store: Store;
  settings: Settings;
  /** Aborts when the server begins to stop. */
  closing: AbortSignal;
}

/** The routes of one resource. */
export type Routes = (api: Api, context: Context) => void | Promise<void>;
