/**
 * Whether a unit kept its batch's limits. It is worked out when asked, by the code that writes the batch's report,
 * so the two agree whenever limits, batches or histories change.
 */
import type { Acceptance, Limits } from "@plumbline/contracts/routes/batches";
import type { Brief } from "@plumbline/fleet/brief";
import { acceptanceOf, commonestCounts } from "@plumbline/fleet/acceptance";
import type { Calibrations } from "./calibrations.ts";
import { memory, sharedLookup } from "./lookups.ts";
import type { Pool } from "./pool.ts";
import { FIRST_AS_LIST } from "./sql.ts";

/** The latest batch with limits that holds a calibration's job. All null where there is none. */
interface Judge {
  batchId: string | null;
  limits: string | null;
  /** How often the batch has ended: its units' nominal counts are settled anew each time. */
  endings: number | null;
}

interface Entry extends Judge {
  id: string;
  revision: number;
}

/** The calibration in force, and the device's acceptance. */
export interface Standing {
  id: string | null;
  revision: number;
  acceptance: Acceptance | null;
}

const REMEMBERED = 10_000;

const JUDGE_OF_ENTRY = `LEFT JOIN LATERAL (
  SELECT batch.id AS "batchId", batch.limits, (SELECT count(*)::int FROM events WHERE "batchId" = batch.id) AS endings
  FROM batch_items item JOIN batches batch ON batch.id = item."batchId"
  WHERE item."jobId" = entry."jobId" AND batch.limits IS NOT NULL ORDER BY batch.id DESC LIMIT 1) judge ON true`;

/** A unit that gave no usable calibration has failed, whatever older one is still in force. */
const FAILED_SINCE = `EXISTS (
  SELECT FROM batch_items item JOIN batches batch ON batch.id = item."batchId" JOIN jobs job ON job.id = item."jobId"
    LEFT JOIN calibrations made ON made."jobId" = job.id
  WHERE item.serial = device.serial AND batch.limits IS NOT NULL
    AND (job.status = 'failed' OR made.verdict = 'rejected' AND made."withdrawnAt" IS NULL)
    AND (entry.id IS NULL OR entry.share IS NOT NULL OR job."createdAt" > entry."createdAt"))`;

export class Acceptances {
  private readonly judged = memory<Acceptance | null>(REMEMBERED);
  private readonly nominal = memory<Brief["counts"]>(REMEMBERED);

  /** As of this call, in every process. Undefined if there is no such device. */
  readonly standing = sharedLookup((serials) => this.ofDevices(serials));

  constructor(
    private readonly pool: Pool,
    private readonly calibrations: Calibrations,
  ) {}

  async ofDevices(serials: string[]): Promise<Map<string, Standing>> {
    const { rows } = await this.pool.query<Entry & { serial: string; failed: boolean }>(
      `SELECT device.serial, entry.id, device.revision, judge.*, ${FAILED_SINCE} AS failed
       FROM devices device LEFT JOIN calibrations entry ON entry.id = device."calibrationId" ${JUDGE_OF_ENTRY}
       WHERE device.serial = ANY(${FIRST_AS_LIST})`,
      [serials],
    );
    const standings = rows.map(async (row): Promise<[string, Standing]> => {
      const acceptance = row.failed ? "fail" : await this.judge(row);
      return [row.serial, { id: row.id, revision: row.revision, acceptance }];
    });
    return new Map(await Promise.all(standings));
  }

  /** By id. */
  async ofCalibrations(ids: string[]): Promise<Map<string, Acceptance | null>> {
    const { rows } = await this.pool.query<Entry>(
      `SELECT entry.id, entry.revision, judge.* FROM calibrations entry ${JUDGE_OF_ENTRY} WHERE entry.id = ANY($1)`,
      [ids],
    );
    return new Map(await Promise.all(rows.map(async (row) => [row.id, await this.judge(row)] as const)));
  }

  private async judge({ id, revision, batchId, limits, endings }: Entry): Promise<Acceptance | null> {
    if (batchId === null) return null;
    return this.judged([id, revision, batchId, endings, limits].join(), async () => {
      const row = await this.calibrations.findBrief(id);
      const counts = await this.nominal(`${batchId} ${endings}`, () => this.nominalCounts(batchId));
      return row
        ? acceptanceOf(JSON.parse(row.brief) as Brief, JSON.parse(limits!) as Limits, counts ?? null)
        : null;
    });
  }

  private async nominalCounts(batchId: string): Promise<Brief["counts"]> {
    // Postgres's JSON parser refuses a message that quotes a NUL from a log.
    const { rows } = await this.pool.query<Pick<Brief, "counts">>(
      `SELECT replace(result.brief, '\\u0000', '\\u0020')::json -> 'counts' AS counts
       FROM batch_items item JOIN results result USING ("jobId")
       WHERE item."batchId" = $1 AND result.verdict <> 'rejected' ORDER BY item.position`,
      [batchId],
    );
    return commonestCounts(rows);
  }
}
