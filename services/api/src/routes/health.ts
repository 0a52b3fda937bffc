import * as Type from "typebox/type";
import type { Routes } from "../context.ts";
import { unavailable } from "../problems.ts";

const response = { 200: Type.Object({ status: Type.Literal("ok") }) };
const OK = { status: "ok" } as const;
const config = { access: "public" } as const;
const tags = ["health"];

export const healthRoutes: Routes = (api, { store, closing }) => {
  api.get(
    "/healthz",
    { config, logLevel: "warn", schema: { tags, summary: "Whether the process is alive", response } },
    () => OK,
  );

  api.get(
    "/readyz",
    {
      config,
      logLevel: "warn",
      schema: { tags, summary: "Whether the database takes writes and the queue answers", response },
    },
    async () => {
      const trouble = closing.aborted ? "stopping" : await store.health.trouble();
      if (trouble) throw unavailable(trouble);
      return OK;
    },
  );
};
