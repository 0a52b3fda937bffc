import type { Page } from "@plumbline/contracts/routes/common";
import type { DeviceDetails, DeviceFilter } from "@plumbline/contracts/routes/devices";
import type { Database, Transaction } from "./database.ts";
import { Prisma } from "./generated/client.ts";
import type { Device } from "./generated/client.ts";
import { readPage } from "./pages.ts";

export type DeviceRow = Device;

const DAY_MS = 86_400_000;
const { sql } = Prisma;

/** A device comes into being with the first log or calibration that names its serial. */
export async function ensureDevice(
  transaction: Transaction,
  serial: string,
  simulated = false,
): Promise<void> {
  await transaction.device.createMany({ data: { serial, simulated }, skipDuplicates: true });
}

const daysAgo = (days: number): Date => new Date(Date.now() - days * DAY_MS);

function conditionsOf(filter: DeviceFilter, after?: string): Prisma.Sql[] {
  const { search, model, verdict, changed, olderThanDays, newerThanDays } = filter;
  const tags = filter.tag?.filter((tag) => tag !== "");
  const conditions = [
    after !== undefined && sql`serial > ${after}`,
    // Not LIKE, to which the user's % and _ would be wildcards.
    search &&
      sql`strpos(lower(concat_ws(chr(10), serial, model, notes, array_to_string(tags, chr(10)))), lower(${search})) > 0`,
    model && sql`model = ${model}`,
    tags?.length && sql`tags @> ${tags}::text[]`,
    verdict && (verdict === "none" ? sql`verdict IS NULL` : sql`verdict = ${verdict}::"Verdict"`),
    changed !== undefined && sql`changed = ${changed}`,
    olderThanDays !== undefined && sql`"calibratedAt" < ${daysAgo(olderThanDays).toISOString()}::timestamptz`,
    newerThanDays !== undefined &&
      sql`"calibratedAt" >= ${daysAgo(newerThanDays).toISOString()}::timestamptz`,
  ];
  return [sql`true`, ...conditions.filter((condition) => typeof condition === "object")];
}

const withUniqueTags = (details: DeviceDetails): DeviceDetails => ({
  ...details,
  tags: details.tags && [...new Set(details.tags)],
});

export class Devices {
  constructor(private readonly db: Database) {}

  find(serial: string): Promise<DeviceRow | null> {
    return this.db.device.findUnique({ where: { serial } });
  }

  /** In the order of their serials. */
  list(filter: DeviceFilter): Promise<Page<DeviceRow>> {
    return readPage(
      filter,
      (device) => device.serial,
      (take, after) => this.db.$queryRaw<DeviceRow[]>`
        SELECT * FROM devices WHERE ${Prisma.join(conditionsOf(filter, after), " AND ")}
        ORDER BY serial LIMIT ${take}`,
    );
  }

  /** Changes the details that are given. Null if there is no such device. */
  async update(serial: string, details: DeviceDetails): Promise<DeviceRow | null> {
    await this.db.device.updateMany({ where: { serial }, data: withUniqueTags(details) });
    return this.find(serial);
  }

  /** Sets all the details, of a device that need not exist yet. */
  async put(serial: string, details: DeviceDetails): Promise<DeviceRow> {
    await ensureDevice(this.db, serial);
    const data = withUniqueTags({ model: null, tags: [], notes: null, ...details });
    return this.db.device.update({ where: { serial }, data });
  }
}
