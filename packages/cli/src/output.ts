import type { OnProgress, Warning } from "@plumbline/contracts/common";

/** Users' text may hold control characters, which a terminal would obey. */
export const printable = (text: string): string => text.replace(/[^\P{Cc}\n]/gu, "\uFFFD");

export const jsonText = (document: unknown): string => `${JSON.stringify(document, null, 2)}\n`;

export function printJson(document: unknown): void {
  process.stdout.write(jsonText(document));
}

/** The document or its readable form on stdout, and its warnings on stderr. */
export function printResult<Result extends object>(
  result: Result & { warnings?: readonly Warning[] },
  json: boolean,
  readable: (result: Result) => string,
): void {
  for (const { message } of result.warnings ?? []) console.error(`warning: ${printable(message)}`);
  if (json) printJson(result);
  else process.stdout.write(`${printable(readable(result))}\n`);
}

/** Aligned columns: the first `textColumns` to the left, the rest to the right. */
export function table(rows: readonly (readonly string[])[], textColumns = 1): string {
  const widths: number[] = [];
  for (const row of rows) row.forEach((cell, i) => (widths[i] = Math.max(widths[i] ?? 0, cell.length)));
  const pad = (cell: string, i: number): string =>
    i < textColumns ? cell.padEnd(widths[i]) : cell.padStart(widths[i]);
  return rows.map((row) => row.map(pad).join("  ").trimEnd()).join("\n");
}

/** A bar on stderr that clears itself at 1. It stays silent unless stderr is a terminal. */
export function progressBar(label: string): OnProgress {
  const width = 30;
  let shown = -1;
  return (share) => {
    const percent = Math.floor(100 * share);
    if (!process.stderr.isTTY || percent === shown) return;
    shown = percent;
    const bar = "█".repeat(Math.round(width * Math.min(1, share))).padEnd(width, "░");
    process.stderr.write(share >= 1 ? "\r\x1b[K" : `\r${label} ${bar} ${percent}%`);
  };
}
