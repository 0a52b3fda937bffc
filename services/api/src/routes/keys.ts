import { IdParams, pageOf, PageQuery } from "@plumbline/contracts/routes/common";
import { IssuedKey, Key, KeyRequest } from "@plumbline/contracts/routes/keys";
import type { Routes } from "../context.ts";
import { found } from "../problems.ts";

const tags = ["keys"];

export const keyRoutes: Routes = (api, context) => {
  api.post(
    "/v1/keys",
    {
      config: { access: "admin" },
      schema: {
        operationId: "createKey",
        tags,
        summary: "Make a key",
        body: KeyRequest,
        response: { 201: IssuedKey },
      },
    },
    async ({ body: { name, role }, log }, reply) => {
      const issued = await context.store.keys.issue(name, role);
      log.info({ issuedKeyId: issued.id, role }, "issued a key");
      return reply.code(201).header("cache-control", "no-store").send(issued);
    },
  );

  api.get(
    "/v1/keys",
    {
      config: { access: "admin" },
      schema: {
        operationId: "listKeys",
        tags,
        summary: "List keys, newest first, without their secrets",
        querystring: PageQuery,
        response: { 200: pageOf(Key) },
      },
    },
    ({ query }) => context.store.keys.list(query),
  );

  api.get(
    "/v1/keys/current",
    {
      config: { access: "read" },
      schema: {
        operationId: "getCurrentKey",
        tags,
        summary: "The name and role of the key that asks",
        response: { 200: Key },
      },
    },
    async ({ caller }) => found(await context.store.keys.find(caller!.id), "key", caller!.id),
  );

  api.delete(
    "/v1/keys/:id",
    {
      config: {
        access: "admin",
        documented: { response: { 204: { type: "null", description: "Revoked" } } },
      },
      schema: {
        operationId: "revokeKey",
        tags,
        summary: "Revoke a key, at once and for good",
        params: IdParams,
      },
    },
    async ({ params: { id } }, reply) => {
      found(await context.store.keys.revoke(id), "key", id);
      return reply.code(204).send();
    },
  );
};
