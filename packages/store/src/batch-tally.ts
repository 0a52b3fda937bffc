/** A batch has no state of its own but its cancellation: the rest is counted from its jobs. */
import type { BatchSummary } from "@plumbline/contracts/routes/batches";
import { hasEnded } from "@plumbline/contracts/routes/jobs";
import type { JobStatus } from "@plumbline/contracts/routes/jobs";
import { parseOptions } from "./database.ts";
import type { Database } from "./database.ts";
import type { Batch, Verdict } from "./generated/client.ts";

interface Tally {
  batchId: string;
  status: JobStatus;
  verdict: Verdict | null;
  count: number;
  progress: number;
  finishedAt: Date | null;
}

/** One log that fails does not fail its batch, unless no log is left. */
function statusOf({ cancelledAt }: Batch, tallies: Tally[]): JobStatus {
  const statuses = new Set(tallies.map(({ status }) => status));
  if (cancelledAt) return "cancelled";
  if (statuses.has("queued") && statuses.size === 1) return "queued";
  if (statuses.has("queued") || statuses.has("running")) return "running";
  return statuses.has("succeeded") ? "succeeded" : statuses.has("failed") ? "failed" : "cancelled";
}

function summaryOf(batch: Batch, tallies: Tally[]): BatchSummary {
  const sum = (of: (tally: Tally) => number): number =>
    tallies.reduce((total, tally) => total + of(tally), 0);
  const count = (outcome: string): number =>
    sum((tally) => ((tally.verdict ?? tally.status) === outcome ? tally.count : 0));
  const status = statusOf(batch, tallies);
  const total = sum((tally) => tally.count);
  const done = sum((tally) => (tally.verdict || tally.status === "failed" ? tally.count : tally.progress));
  const lastEnd = Math.max(+batch.createdAt, ...tallies.map(({ finishedAt }) => Number(finishedAt)));
  return {
    id: batch.id,
    name: batch.name,
    status,
    progress: done / total,
    total,
    counts: {
      good: count("good"),
      partial: count("partial"),
      rejected: count("rejected"),
      failed: count("failed"),
    },
    options: parseOptions(batch.options),
    limits: JSON.parse(batch.limits ?? "null") as BatchSummary["limits"],
    createdAt: batch.createdAt.toISOString(),
    finishedAt: hasEnded(status) ? (batch.cancelledAt ?? new Date(lastEnd)).toISOString() : null,
  };
}

export async function summarize(db: Database, batches: Batch[]): Promise<BatchSummary[]> {
  const tallies = await db.$queryRaw<Tally[]>`
    SELECT item."batchId", job.status, result.verdict, count(*)::int AS count, sum(job.progress) AS progress,
      max(job."finishedAt") AS "finishedAt"
    FROM batch_items item JOIN jobs job ON job.id = item."jobId" LEFT JOIN results result ON result."jobId" = job.id
    WHERE item."batchId" = ANY(${batches.map(({ id }) => id)}::text[]) GROUP BY 1, 2, 3`;
  return batches.map((batch) =>
    summaryOf(
      batch,
      tallies.filter(({ batchId }) => batchId === batch.id),
    ),
  );
}
