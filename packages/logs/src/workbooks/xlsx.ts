/** An Excel workbook as one table a sheet. */
import { PlumblineError } from "@plumbline/contracts/errors";
import { zipSync } from "fflate";
import readWorkbook from "read-excel-file/universal";
import type { Unpacked } from "../archives.ts";
import { checkLimit } from "../limits.ts";
import type { ExpansionBudget } from "../limits.ts";
import type { LogFile } from "../recording.ts";
import { asBuffer } from "../text.ts";
import { quoted, textOf } from "./csv.ts";

/** What the library takes for a cell of the rectangle that a sheet's addresses span, filled or not. */
const BYTES_IN_A_CELL = 32;
const ADDRESS = /(?<!xmlns:)\br\s*=\s*(?:(["'])([A-Z]{0,3})(\d{1,7})\1|["'])/g;

/** The library takes anything for an address, such as A1e9, so one that the standard does not allow spans all. */
function cellsSpanned({ name, bytes }: LogFile): number {
  checkLimit(name, "recordBytes", bytes.length);
  const xml = asBuffer(bytes).toString("latin1");
  if (!xml.includes("sheetData")) return 0;
  let [rows, columns] = [0, 1];
  for (const [, , letters = "", digits = "Infinity"] of xml.matchAll(ADDRESS)) {
    rows = Math.max(rows, +digits);
    columns = Math.max(
      columns,
      [...letters].reduce((sum, letter) => 26 * sum + letter.charCodeAt(0) - 64, 0),
    );
  }
  return rows * columns;
}

function cellText(cell: unknown): string {
  // A time of day is a date in 1899.
  if (cell instanceof Date)
    return Number.isNaN(+cell) ? "" : cell.toISOString().slice(cell.getUTCFullYear() < 1900 ? 11 : 0, -1);
  return typeof cell === "string"
    ? quoted(cell)
    : typeof cell === "number" || typeof cell === "boolean"
      ? `${+cell}`
      : "";
}

/** `entries` are the workbook's own files, unpacked within the budget. */
export async function unworkbook(
  file: LogFile,
  entries: readonly LogFile[],
  budget: ExpansionBudget,
): Promise<Unpacked> {
  for (const entry of entries) budget.take(file.name, BYTES_IN_A_CELL * cellsSpanned(entry));
  // Packed again as they were checked, and stored, so that the library expands nothing.
  const checked = zipSync(Object.fromEntries(entries.map(({ name, bytes }) => [name, bytes])), { level: 0 });
  const sheets = await readWorkbook(checked.buffer).catch(() => {
    throw new PlumblineError(
      "corrupt-archive",
      `${file.name} cannot be read as a workbook. Save it again, or as CSV.`,
      { file: file.name },
    );
  });
  const filled = sheets.filter(({ data }) => data.length > 0);
  const files = filled.map(({ sheet, data }): LogFile => {
    const name = filled.length > 1 ? `${file.name}/${sheet}.csv` : file.name;
    // Text that was pasted whole stands in the first column, with its own separators.
    const lines = data.map((row) =>
      row.length === 1 && typeof row[0] === "string" ? row[0] : row.map(cellText).join(),
    );
    return { name, role: file.role, bytes: textOf(name, lines, budget) };
  });
  return { files, warnings: [] };
}
