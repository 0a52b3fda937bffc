import * as Type from "typebox/type";
import type { Static, TArray, TNull, TNumber, TSchema, TUnion } from "typebox/type";

export const nullable = <Schema extends TSchema>(schema: Schema): TUnion<[Schema, TNull]> =>
  Type.Union([schema, Type.Null()]);

export const triple = (description: string, extra: object = {}): TArray<TNumber> =>
  Type.Array(Type.Number(), { minItems: 3, maxItems: 3, description, ...extra });

export const matrix = (description: string): TArray<TArray<TNumber>> =>
  Type.Array(triple("One row"), { minItems: 3, maxItems: 3, description });

export const Interval = Type.Array(Type.Number(), {
  minItems: 2,
  maxItems: 2,
  description: "Start and end, s",
});

export const Warning = Type.Object({
  code: Type.String({ description: "Stable, in kebab case" }),
  message: Type.String(),
});
export type Warning = Static<typeof Warning>;

/** Told what share of a long computation is done, from 0 to 1. */
export type OnProgress = (share: number) => void;
