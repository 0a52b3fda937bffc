/** Joins the raw GNSS measurements and ephemerides of a recording's files. */
import { joinObservations } from "@plumbline/gnss/observations";
import type { RawGnss } from "@plumbline/gnss/observations";
import type { LogParts } from "../parts.ts";

export function assembleRaw(logs: readonly LogParts[]): RawGnss | undefined {
  const parts = logs.flatMap(({ raw }) => raw ?? []);
  if (parts.length === 0) return undefined;
  return {
    observations: joinObservations(parts.flatMap(({ observations }) => observations ?? [])),
    ephemerides: parts.flatMap(({ ephemerides }) => ephemerides),
    ionosphere: parts.flatMap(({ ionosphere }) => ionosphere),
  };
}
