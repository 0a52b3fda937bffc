import type { Page, PageQuery } from "@plumbline/contracts/routes/common";
import type { Database, Transaction } from "./database.ts";
import type { Device } from "./generated/client.ts";
import { readPage } from "./pages.ts";

export type DeviceRow = Device;

/** A device comes into being with the first log or calibration that names its serial. */
export async function ensureDevice(
  transaction: Transaction,
  serial: string,
  simulated = false,
): Promise<void> {
  await transaction.device.createMany({ data: { serial, simulated }, skipDuplicates: true });
}

export class Devices {
  constructor(private readonly db: Database) {}

  find(serial: string): Promise<DeviceRow | null> {
    return this.db.device.findUnique({ where: { serial } });
  }

  /** In the order of their serials. */
  list(query: PageQuery): Promise<Page<DeviceRow>> {
    return readPage(
      query,
      (device) => device.serial,
      (take, after) =>
        this.db.device.findMany({ where: { serial: { gt: after } }, orderBy: { serial: "asc" }, take }),
    );
  }
}
