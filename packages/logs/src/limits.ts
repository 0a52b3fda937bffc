/** What one recording may take. Check a size that a file declares before taking memory for it. */
import { PlumblineError } from "@plumbline/contracts/errors";

export const LIMITS = {
  /** Everything that the archives, or the compressed chunks of one file, expand to. */
  expandedBytes: 2 ** 30,
  /** One record, message or compressed chunk. */
  recordBytes: 2 ** 28,
  /** In one series: 69 hours at 200 Hz. */
  samples: 50_000_000,
  archiveEntries: 1000,
  /** Archives inside archives. */
  archiveDepth: 3,
  tableColumns: 4096,
} as const;

/** The error for `what`, such as "A chunk of drive.mcap", being past a limit. */
export function tooLarge(what: string, limit: keyof typeof LIMITS): PlumblineError {
  const most = limit.endsWith("Bytes")
    ? `${LIMITS[limit] / 2 ** 20} MiB`
    : `${LIMITS[limit]} ${limit.replace(/[A-Z]/, (letter) => ` ${letter.toLowerCase()}`)}`;
  return new PlumblineError(
    "too-large",
    `${what} is past the limit of ${most}. Split the log, or check that the file is not damaged.`,
  );
}

export function checkLimit(what: string, limit: keyof typeof LIMITS, amount: number | bigint): void {
  if (!(amount <= LIMITS[limit])) throw tooLarge(what, limit);
}

/** Counts expanded bytes against the limit. */
export class ExpansionBudget {
  left: number = LIMITS.expandedBytes;

  take(what: string, bytes: number | bigint): void {
    if (!(bytes <= this.left)) throw tooLarge(`${what}, when expanded,`, "expandedBytes");
    this.left -= Number(bytes);
  }
}
