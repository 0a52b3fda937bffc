/** The walk that bags and MCAP share: records that give their own length, with no marker between them. */
import type { Topics } from "./topics.ts";

/** Too few bytes for any record's head, which is how a cut looks. */
const SHORT_TAIL_BYTES = 64;

export interface RecordAt {
  /** Where the next record starts. It may lie past a cut. */
  end: number;
  /** Whether it is so unlike chance that the walk can pick up here after damage. */
  distinct: boolean;
  /** Whether it deals with damage inside itself, as a chunk does. */
  checksItself?: boolean;
  take: () => void;
}

/** `recordAt` gives none where the bytes do not have a record's shape. */
export function walkRecords(
  start: number,
  end: number,
  topics: Pick<Topics, "skipped">,
  recordAt: (at: number) => RecordAt | undefined,
): void {
  let inStep = true;
  let record = recordAt(start);
  for (let at = start; at < end;) {
    const usable: boolean = record !== undefined && (inStep || record.distinct);
    const next = record && usable && record.end < end ? recordAt(record.end) : undefined;
    // Damage that starts inside a record shows only in that no record follows it.
    const whole = record && record.end <= end && (next !== undefined || end - record.end < SHORT_TAIL_BYTES);
    if (record && usable && (whole || record.checksItself)) {
      record.take();
      at = record.end;
      record = next;
      inStep = true;
      continue;
    }
    if (inStep) topics.skipped++;
    inStep = false;
    record = recordAt(++at);
  }
}
