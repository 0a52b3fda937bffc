/** A drive's entry keeps what the drive gave alone, and serves that joined with the entry before it. */
import { combineDrives } from "@plumbline/calibration/evidence/drive";
import type { CalibrationInput } from "@plumbline/contracts/calibration";
import { briefOf } from "@plumbline/fleet/brief";
import type { Calibration } from "./generated/client.ts";
import type { Entry } from "./history.ts";
import type { Sql } from "./sql.ts";

type Link = Pick<Calibration, "id" | "document" | "share"> & { isStale: boolean };

/** The usable entries from the one before this on, oldest first. None unless there is a drive among the later ones. */
const chainFrom = (db: Sql, { serial, recordedAt, id }: Entry): Promise<Link[]> => db.$queryRaw`
  WITH usable AS NOT MATERIALIZED (
    SELECT id, "recordedAt", document, share, ("recordedAt", id) >= (${recordedAt}::timestamptz, ${id}) AS "isStale"
    FROM calibrations WHERE serial = ${serial} AND "withdrawnAt" IS NULL AND verdict <> 'rejected')
  SELECT * FROM (
    (SELECT * FROM usable WHERE NOT "isStale" ORDER BY "recordedAt" DESC, id DESC LIMIT 1)
    UNION ALL SELECT * FROM usable WHERE "isStale") chain
  WHERE EXISTS (SELECT FROM usable WHERE "isStale" AND share IS NOT NULL) ORDER BY "recordedAt", id`;

const parse = (text: string): CalibrationInput => JSON.parse(text) as CalibrationInput;

/** After an entry was added or withdrawn, with its device held. No log is fused again. */
export async function recombineFrom(transaction: Sql, changed: Entry): Promise<void> {
  let before: string | undefined;
  for (const { id, document, share, isStale } of await chainFrom(transaction, changed)) {
    const combined =
      isStale && share !== null && combineDrives(before ? parse(before) : undefined, [parse(share)]);
    before = combined ? JSON.stringify(combined) : document;
    if (combined && before !== document)
      await transaction.$executeRaw`
        UPDATE calibrations SET document = ${before}, brief = ${JSON.stringify(briefOf(combined))},
          verdict = ${combined.verdict}::"Verdict", revision = revision + 1 WHERE id = ${id}`;
  }
}
