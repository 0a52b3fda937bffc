import type { Page, PageQuery } from "@plumbline/contracts/routes/common";
import { SOFTWARE_VERSION } from "@plumbline/contracts/version";
import { newId, optionsText } from "./database.ts";
import type { Database, Transaction } from "./database.ts";
import type { StoredCalibration } from "./documents.ts";
import { recombineFrom } from "./drives.ts";
import type { Calibration } from "./generated/client.ts";
import {
  compareAround,
  ensureDevice,
  holdDevices,
  idsInForce,
  NEWEST_FIRST,
  refreshDevice,
  USABLE,
} from "./history.ts";
import { sharedLookup } from "./lookups.ts";
import { readPage } from "./pages.ts";
import type { Sql } from "./sql.ts";

export type CalibrationRow = Calibration;
export type BriefRow = Omit<Calibration, "document">;

export interface NewCalibration {
  serial: string;
  document: StoredCalibration;
  recordedAt: Date;
  logId?: string;
  jobId?: string;
  options?: object;
  note?: string;
  /** The document is what a drive gave alone, to be joined with what was recorded before it. */
  isDrive?: boolean;
}

/** Adds to the history of a device that is held, and gives the new id. `refreshDevice` must follow. */
export async function addCalibration(transaction: Sql, calibration: NewCalibration): Promise<string> {
  const { serial, document, logId, jobId, note, isDrive, options = {} } = calibration;
  const { text, brief } = document;
  const { verdict = "good", format, temperatureC } = brief;
  // A clock that runs a little ahead must not outrank what comes next.
  const recordedAt = new Date(Math.min(+calibration.recordedAt, Date.now()));
  const entry = { id: newId(), serial, recordedAt, brief: JSON.stringify(brief) };
  const [{ isFirst }] = await transaction.$queryRaw<{ isFirst: boolean }[]>`
    INSERT INTO calibrations (id, serial, "logId", "jobId", verdict, format, "softwareVersion", options, document, brief,
      "temperatureC", note, "recordedAt", share)
    VALUES (${entry.id}, ${serial}, ${logId ?? null}, ${jobId ?? null}, ${verdict}::"Verdict", ${format}, ${SOFTWARE_VERSION},
      ${optionsText(options)}, ${text}, ${entry.brief}, ${temperatureC ?? null}, ${note ?? null}, ${recordedAt}, ${isDrive ? text : null})
    RETURNING NOT EXISTS (SELECT FROM calibrations WHERE serial = ${serial}) AS "isFirst"`;
  if (verdict === "rejected" || (isFirst && !isDrive)) return entry.id;
  if (!isDrive) await compareAround(transaction, entry, "added");
  await recombineFrom(transaction, entry);
  return entry.id;
}

async function endPins(
  transaction: Transaction,
  where: { serial: string; calibrationId?: string },
  now: Date,
): Promise<void> {
  await transaction.pin.updateMany({ where: { ...where, unpinnedAt: null }, data: { unpinnedAt: now } });
}

export class Calibrations {
  /** By id. */
  readonly findBrief = sharedLookup(async (ids) => {
    const rows = await this.db.$queryRaw<BriefRow[]>`
      SELECT id, serial, "logId", "jobId", verdict, format, "softwareVersion", options, brief, revision, "temperatureC",
        comparison, note, "recordedAt", "createdAt", "withdrawnAt", "withdrawnReason", share
      FROM calibrations WHERE id = ANY(${ids}::text[])`;
    return new Map(rows.map((row) => [row.id, row]));
  });

  constructor(private readonly db: Database) {}

  find(id: string): Promise<CalibrationRow | null> {
    return this.db.calibration.findUnique({ where: { id } });
  }

  /** Now, or at a time. */
  async inForce(serial: string, at?: Date): Promise<CalibrationRow | null> {
    const id = (await idsInForce(this.db, [serial], at)).get(serial);
    return id === undefined ? null : this.find(id);
  }

  /** By serial, for those that have one. */
  async manyInForce(serials: string[], at?: Date): Promise<Map<string, BriefRow>> {
    const ids = [...(await idsInForce(this.db, serials, at)).values()];
    const rows = await this.db.calibration.findMany({ where: { id: { in: ids } }, omit: { document: true } });
    return new Map(rows.map((row) => [row.serial, row]));
  }

  history(serial: string, query: PageQuery): Promise<Page<CalibrationRow>> {
    return readPage(
      query,
      (calibration) => calibration.id,
      (take, after) =>
        this.db.calibration.findMany({
          where: { serial },
          orderBy: NEWEST_FIRST,
          take,
          ...(after && { cursor: { id: after }, skip: 1 }),
        }),
    );
  }

  /** The latest that are neither rejected nor withdrawn, oldest first. */
  async usable(serial: string, take: number): Promise<BriefRow[]> {
    const where = { serial, ...USABLE };
    const rows = await this.db.calibration.findMany({
      where,
      orderBy: NEWEST_FIRST,
      take,
      omit: { document: true },
    });
    return rows.reverse();
  }

  add(calibration: NewCalibration): Promise<string> {
    return this.change(calibration.serial, async (transaction) => {
      await ensureDevice(transaction, calibration.serial);
      return addCalibration(transaction, calibration);
    });
  }

  /** Keeps it in force from now on, whatever follows. False if it is rejected or withdrawn. */
  pin({ id, serial }: BriefRow): Promise<boolean> {
    return this.change(serial, async (transaction) => {
      if ((await transaction.calibration.count({ where: { id, ...USABLE } })) === 0) return false;
      const now = new Date();
      await endPins(transaction, { serial }, now);
      await transaction.pin.createMany({ data: { serial, calibrationId: id, pinnedAt: now } });
      return true;
    });
  }

  unpin(serial: string): Promise<void> {
    return this.change(serial, (transaction) => endPins(transaction, { serial }, new Date()));
  }

  /** It stays in the history, but is in force at no time. */
  withdraw(entry: BriefRow, withdrawnReason?: string): Promise<void> {
    const { id, serial } = entry;
    return this.change(serial, async (transaction) => {
      const withdrawnAt = new Date();
      await transaction.calibration.updateMany({
        where: { id, withdrawnAt: null },
        data: { withdrawnAt, withdrawnReason },
      });
      await endPins(transaction, { serial, calibrationId: id }, withdrawnAt);
      if (entry.share === null) await compareAround(transaction, entry, "withdrawn");
      await recombineFrom(transaction, entry);
    });
  }

  private change<Result>(
    serial: string,
    work: (transaction: Transaction) => Promise<Result>,
  ): Promise<Result> {
    return this.db.$transaction(async (transaction) => {
      await holdDevices(transaction, [serial]);
      const result = await work(transaction);
      await refreshDevice(transaction, serial);
      return result;
    });
  }
}
