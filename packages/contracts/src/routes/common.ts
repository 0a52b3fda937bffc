import * as Type from "typebox/type";
import type { Static, TArray, TNull, TObject, TSchema, TString, TUnion } from "typebox/type";
import { nullable } from "../common.ts";

/** Each role may do all that those before it may. */
export const ROLES = ["read", "write", "admin"] as const;
/** A `device` key stands apart: it reaches a few routes, for its own serial. */
export const Role = Type.Enum([...ROLES, "device"]);
export type Role = Static<typeof Role>;

/** At four bytes a character, this still fits a Postgres index entry. */
export const LONGEST_SERIAL = 512;

export const Serial = Type.String({
  minLength: 1,
  maxLength: LONGEST_SERIAL,
  description: "The device's serial: any text but . and ..",
});

/** A file's name without its extensions. macOS lists names decomposed, and nobody types a serial that way. */
export const serialOfFile = (name: string): string =>
  name
    .replace(/(?<=.\.[a-z]\w*)\.(gz|zst|bz2)$/i, "")
    .replace(/(?<=.)\.[^.]*$/, "")
    .normalize();

export const SerialParams = Type.Object({ serial: Serial });
export const IdParams = Type.Object({ id: Type.String() });

export const Timestamp = Type.String({ format: "date-time" });

/** A time as users give it. */
export const moment = (meaning: string): TString =>
  Type.String({
    "x-value": "time",
    description: `${meaning}. ISO 8601 (UTC unless it names a zone) or Unix seconds`,
  });

export const WaitQuery = Type.Object({
  wait: Type.Optional(
    Type.Number({
      minimum: 0,
      maximum: 86_400,
      description: "Hold the answer until the work ends, for at most these seconds",
    }),
  ),
});

export const DEFAULT_PAGE_SIZE = 100;
export const MAX_PAGE_SIZE = 1000;

export const PageQuery = Type.Partial(
  Type.Object({
    limit: Type.Integer({
      minimum: 1,
      maximum: MAX_PAGE_SIZE,
      description: `The page size limit is ${MAX_PAGE_SIZE} (default: ${DEFAULT_PAGE_SIZE})`,
    }),
    cursor: Type.String({ description: "The `next` of the page before" }),
  }),
);
export type PageQuery = Static<typeof PageQuery>;

export interface Page<Item> {
  items: Item[];
  next: string | null;
}

export const pageOf = <Item extends TSchema>(
  item: Item,
): TObject<{ items: TArray<Item>; next: TUnion<[TString, TNull]> }> =>
  Type.Object({
    items: Type.Array(item),
    next: nullable(Type.String({ description: "The cursor of the next page; null on the last" })),
  });

export const mapPage = <Row, Item>({ items, next }: Page<Row>, present: (row: Row) => Item): Page<Item> => ({
  items: items.map(present),
  next,
});

export const Options = Type.Record(Type.String(), Type.Unknown());

export const errorDetails = {
  file: Type.Optional(Type.String()),
  line: Type.Optional(Type.Integer()),
  option: Type.Optional(Type.String({ description: "The option that would settle the matter" })),
};

/** RFC 9457. */
export const Problem = Type.Object({
  type: Type.String(),
  title: Type.String(),
  status: Type.Integer(),
  code: Type.String({ description: "Stable, in kebab case" }),
  detail: Type.String({ description: "The cause and the cure" }),
  requestId: Type.String({ description: "Finds the request in the server's logs" }),
  ...errorDetails,
});
export type Problem = Static<typeof Problem>;
