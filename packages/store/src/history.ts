/** What follows from a device's history: the calibration in force, each comparison, and the device's own row. */
import type { Comparison } from "@plumbline/contracts/routes/devices";
import type { Brief } from "@plumbline/fleet/brief";
import { compareCalibrations } from "@plumbline/fleet/compare";
import { takeTurns } from "./database.ts";
import { Prisma } from "./generated/client.ts";
import type { Calibration } from "./generated/client.ts";
import type { Sql } from "./sql.ts";

export const NEWEST_FIRST: Prisma.CalibrationOrderByWithRelationInput[] = [
  { recordedAt: "desc" },
  { id: "desc" },
];
export const USABLE = { withdrawnAt: null, verdict: { not: "rejected" } } as const;

export type Entry = Pick<Calibration, "id" | "serial" | "recordedAt" | "brief">;

export const parseComparison = (text: string | null | undefined): Comparison | null =>
  JSON.parse(text ?? "null") as Comparison | null;

/**
 * For each serial: the one that was pinned at the time, else the latest good one from the bench recorded by then,
 * else the latest partial one or drive. A rejected or withdrawn one is never in force.
 */
const inForceAt = (serials: string[], time: string): Prisma.Sql => Prisma.sql`
  SELECT DISTINCT ON (entry.serial) entry.serial, entry.id, entry."recordedAt", entry.revision, entry."jobId"
  FROM calibrations entry LEFT JOIN pins pin ON pin."calibrationId" = entry.id
    AND pin."pinnedAt" <= ${time}::timestamptz
    AND (pin."unpinnedAt" IS NULL OR pin."unpinnedAt" > ${time}::timestamptz)
  WHERE entry.serial = ANY(${serials}::text[]) AND entry."withdrawnAt" IS NULL AND entry.verdict <> 'rejected'
    AND (pin.id IS NOT NULL OR entry."recordedAt" <= ${time}::timestamptz)
  ORDER BY entry.serial, pin.id IS NULL, entry.verdict = 'partial' OR entry.share IS NOT NULL,
    entry."recordedAt" DESC, entry.id DESC`;

/** By serial. */
export async function idsInForce(db: Sql, serials: string[], at?: Date): Promise<Map<string, string>> {
  const rows = await db.$queryRaw<Entry[]>`${inForceAt(serials, at?.toISOString() ?? "infinity")}`;
  return new Map(rows.map(({ serial, id }) => [serial, id]));
}

/** The usable calibrations on either side of this one. Drives are left out: they contain what came before them. */
async function neighbours(db: Sql, { serial, recordedAt, id }: Entry): Promise<(Entry | undefined)[]> {
  const rows = await db.$queryRaw<(Entry & { later: boolean })[]>`
    WITH usable AS NOT MATERIALIZED (SELECT id, serial, "recordedAt", brief FROM calibrations
      WHERE serial = ${serial} AND "withdrawnAt" IS NULL AND verdict <> 'rejected' AND share IS NULL)
    (SELECT *, false AS later FROM usable WHERE ("recordedAt", id) < (${recordedAt}::timestamptz, ${id})
      ORDER BY "recordedAt" DESC, id DESC LIMIT 1)
    UNION ALL (SELECT *, true FROM usable WHERE ("recordedAt", id) > (${recordedAt}::timestamptz, ${id})
      ORDER BY "recordedAt", id LIMIT 1)`;
  return [false, true].map((later) => rows.find((row) => row.later === later));
}

function comparisonText(before: Entry | undefined, after: Entry): string | null {
  if (!before) return null;
  const found = compareCalibrations(JSON.parse(before.brief) as Brief, JSON.parse(after.brief) as Brief);
  return JSON.stringify({ previousId: before.id, ...found } satisfies Comparison);
}

/** Logs arrive in any order, so an entry that comes or goes also changes what its successor is compared with. */
export async function compareAround(
  transaction: Sql,
  entry: Entry,
  change: "added" | "withdrawn",
): Promise<void> {
  const [before, after] = await neighbours(transaction, entry);
  const compare = (earlier: Entry | undefined, later: Entry): Promise<unknown> =>
    transaction.$executeRaw`UPDATE calibrations SET comparison = ${comparisonText(earlier, later)} WHERE id = ${later.id}`;
  if (change === "added" && before) await compare(before, entry);
  if (after) await compare(change === "added" ? entry : before, after);
}

/** A device comes into being with the first log or calibration that names its serial. */
export async function ensureDevice(transaction: Sql, serial: string): Promise<void> {
  await transaction.$executeRaw`INSERT INTO devices (serial) VALUES (${serial}) ON CONFLICT DO NOTHING`;
}

/** Whatever adds to a device, changes its history or erases it does this first, before it locks any row. */
export async function holdDevices(transaction: Sql, serials: string[]): Promise<void> {
  for (const serial of [...new Set(serials)].sort()) await takeTurns(transaction, `device ${serial}`);
}

/** Of a row called `link` in job_devices: its drive contradicts what a row called `device` has in force. */
export const CONTRADICTS = Prisma.sql`link.serial = device.serial AND link.contradiction IS NOT NULL
  AND device."calibrationId" IN (link.contradicted, (SELECT id FROM calibrations WHERE "jobId" = link."jobId" LIMIT 1))
  AND NOT EXISTS (SELECT FROM calibrations WHERE "jobId" = link."jobId" AND "withdrawnAt" IS NOT NULL)`;

/** After each change to a history, with the device held. */
export async function refreshDevice(transaction: Sql, serial: string): Promise<void> {
  await transaction.$executeRaw`
    UPDATE devices SET
      "calibrationId" = device."calibrationId", "calibratedAt" = device."recordedAt",
      revision = coalesce(device.revision, 0),
      pinned = EXISTS (SELECT FROM pins WHERE serial = ${serial} AND "unpinnedAt" IS NULL),
      verdict = (SELECT verdict FROM calibrations WHERE serial = ${serial} AND "withdrawnAt" IS NULL
        ORDER BY "recordedAt" DESC, id DESC LIMIT 1),
      changed = EXISTS (SELECT FROM job_devices link WHERE ${CONTRADICTS})
        OR coalesce((SELECT share IS NOT NULL AND brief LIKE '%"code":"calibration-mismatch"%' FROM calibrations
          WHERE serial = ${serial} AND "withdrawnAt" IS NULL AND verdict <> 'rejected'
          ORDER BY "recordedAt" DESC, id DESC LIMIT 1), false)
        OR coalesce((SELECT json_array_length(comparison::json -> 'changes') > 0 FROM calibrations
          WHERE serial = ${serial} AND "withdrawnAt" IS NULL AND verdict <> 'rejected' AND share IS NULL
          ORDER BY "recordedAt" DESC, id DESC LIMIT 1), false)
    FROM (SELECT ${serial}::text AS serial, id AS "calibrationId", "recordedAt", revision
      FROM (SELECT) one LEFT JOIN (${inForceAt([serial], "infinity")}) chosen ON true) device
    WHERE devices.serial = ${serial}`;
}
