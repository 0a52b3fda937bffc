import type { CalibrationInput } from "@plumbline/contracts/calibration";
import { flattenParameters, flattenSigmas } from "@plumbline/contracts/parameters";
import type { Page, PageQuery } from "@plumbline/contracts/routes/common";
import { SOFTWARE_VERSION } from "@plumbline/contracts/version";
import { optionsText, takeTurns } from "./database.ts";
import type { Database, Transaction } from "./database.ts";
import { ensureDevice } from "./devices.ts";
import type { Calibration, Prisma } from "./generated/client.ts";
import { readPage } from "./pages.ts";

export type CalibrationRow = Calibration;

export interface NewCalibration {
  serial: string;
  document: CalibrationInput;
  recordedAt: Date;
  logId?: string;
  jobId?: string;
  options?: object;
}

const NEWEST_FIRST: Prisma.CalibrationOrderByWithRelationInput[] = [{ recordedAt: "desc" }, { id: "desc" }];

/** The latest good calibration, else the latest partial one. A rejected one is never in force. */
function inForce(db: Transaction, serial: string, at?: Date): Promise<CalibrationRow | null> {
  return db.calibration.findFirst({
    where: { serial, withdrawnAt: null, verdict: { not: "rejected" }, recordedAt: { lte: at } },
    // The enum sorts good before partial.
    orderBy: [{ verdict: "asc" }, ...NEWEST_FIRST],
  });
}

/** Copies what the history now says to the device's row. Every change to a history ends with this. */
export async function refreshDevice(transaction: Transaction, serial: string): Promise<void> {
  await takeTurns(transaction, `device ${serial}`);
  const current = await inForce(transaction, serial);
  const latest = await transaction.calibration.findFirst({
    where: { serial, withdrawnAt: null },
    orderBy: NEWEST_FIRST,
    select: { verdict: true },
  });
  await transaction.device.updateMany({
    where: { serial },
    data: {
      calibrationId: current?.id ?? null,
      calibratedAt: current?.recordedAt ?? null,
      verdict: latest?.verdict ?? null,
    },
  });
}

/** Adds to a device's history, and gives the new id. */
export async function addCalibration(
  transaction: Transaction,
  { document, options = {}, ...origin }: NewCalibration,
): Promise<string> {
  await ensureDevice(transaction, origin.serial);
  const { id } = await transaction.calibration.create({
    select: { id: true },
    data: {
      ...origin,
      verdict: document.verdict ?? "good",
      format: document.format,
      softwareVersion: SOFTWARE_VERSION,
      options: optionsText(options),
      document: JSON.stringify(document),
      values: flattenParameters(document),
      sigmas: flattenSigmas(document),
      temperatureC: document.temperatureC,
    },
  });
  await refreshDevice(transaction, origin.serial);
  return id;
}

export class Calibrations {
  constructor(private readonly db: Database) {}

  find(id: string): Promise<CalibrationRow | null> {
    return this.db.calibration.findUnique({ where: { id } });
  }

  /** Now, or among those recorded up to `at`. */
  inForce(serial: string, at?: Date): Promise<CalibrationRow | null> {
    return inForce(this.db, serial, at);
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
}
