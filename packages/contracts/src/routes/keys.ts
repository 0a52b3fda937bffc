import * as Type from "typebox/type";
import type { Static } from "typebox/type";
import { nullable } from "../common.ts";
import { Role, ROLES, Timestamp } from "./common.ts";

export const KeyRequest = Type.Object({
  name: Type.String({
    minLength: 1,
    maxLength: 200,
    "x-value": "text",
    description: "Who or what uses the key",
  }),
  role: Type.Enum([...ROLES], {
    description: "read fetches; write also uploads, starts jobs and deletes; admin also manages keys",
  }),
});
export type KeyRequest = Static<typeof KeyRequest>;

export const Key = Type.Object({
  id: Type.String(),
  name: Type.String(),
  role: Role,
  createdAt: Timestamp,
  lastUsedAt: nullable(Type.String({ format: "date-time", description: "To the minute" })),
  revokedAt: nullable(Timestamp),
});
export type Key = Static<typeof Key>;

export const IssuedKey = Type.Object({
  ...Key.properties,
  key: Type.String({ description: "Shown this once: only its hash is kept" }),
});
export type IssuedKey = Static<typeof IssuedKey>;

/** Finds the keys that Plumbline issues in any text. */
export const ISSUED_KEY_PATTERN = /plb_[0-9a-f]{48}/g;
