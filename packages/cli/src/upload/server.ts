/** The flags by which a command reaches a backend. */
import { PlumblineClient } from "@plumbline/client";
import { PlumblineError } from "@plumbline/contracts/errors";
import * as Type from "typebox/type";
import type { Static } from "typebox/type";
import { directFetch } from "./direct.ts";

const DEFAULT_SERVER = "http://127.0.0.1:8080";

export const ServerFlags = Type.Partial(
  Type.Object({
    server: Type.String({
      "x-value": "url",
      description: `The backend (default: PLUMBLINE_SERVER, else ${DEFAULT_SERVER})`,
    }),
    key: Type.String({ "x-value": "key", description: "A key that may upload (default: PLUMBLINE_API_KEY)" }),
  }),
);

class Uploader extends PlumblineClient {
  protected override fetch = directFetch;
}

/** It does not wait by itself: `patiently` also outlasts a restart. */
export function clientOf({
  server = process.env.PLUMBLINE_SERVER || DEFAULT_SERVER,
  key = process.env.PLUMBLINE_API_KEY,
}: Static<typeof ServerFlags>): PlumblineClient {
  if (key?.trim()) return new Uploader({ server, key: key.trim(), patienceS: 0 });
  const message =
    "There is no key. Set PLUMBLINE_API_KEY or give --key; `serve` prints one at its first start.";
  throw new PlumblineError("bad-option", message, { option: "key" });
}
