/** ROS 2's SQLite storage. Only stored values are read: a view or a computed column would be the file's own code. */
import { PlumblineError } from "@plumbline/contracts/errors";
import initSqlJs from "sql.js";
import type { Database, SqlValue } from "sql.js";
import { ExpansionBudget } from "../limits.ts";
import type { LogParts, ReadContext } from "../parts.ts";
import type { LogFile } from "../recording.ts";
import { inflateRecord, zstdSize } from "./ros/decompress.ts";
import { Topics } from "./ros/topics.ts";

/** Where the header has the versions that mark a write-ahead log, which is not uploaded with the file. */
const JOURNAL_VERSIONS = [18, 20] as const;
const ZSTD_FIRST_BYTE = 0x28;

/** Stops where `visit` gives false. Returns false if the query failed, as it does at a damaged page. */
function forEachRow(database: Database, query: string, visit: (row: SqlValue[]) => boolean): boolean {
  let statement;
  try {
    statement = database.prepare(query);
    while (statement.step()) if (!visit(statement.get())) return false;
    return true;
  } catch (error) {
    if (error instanceof PlumblineError) throw error;
    return false;
  } finally {
    statement?.free();
  }
}

function rowsOf(database: Database, query: string): SqlValue[][] {
  const mostRows = 10_000;
  const rows: SqlValue[][] = [];
  forEachRow(database, query, (row) => rows.push(row) < mostRows);
  return rows;
}

function isStoredTable(database: Database, name: string): boolean {
  // The pragmas go by the schema as parsed, whatever the file's own list of tables claims.
  const kinds = rowsOf(database, `PRAGMA main.table_list(${name})`).map(([, , kind]) => kind);
  return (
    kinds[0] === "table" &&
    rowsOf(database, `PRAGMA table_xinfo(${name})`).every((column) => column.at(-1) === 0)
  );
}

function openTopics(database: Database): Topics {
  const topics = new Topics();
  const stored = isStoredTable(database, "message_definitions")
    ? rowsOf(database, "SELECT topic_type, encoded_message_definition FROM message_definitions")
    : [];
  const definitions = new Map(stored.map(([type, definition]) => [type, String(definition)]));
  for (const [id, name, type, format] of rowsOf(
    database,
    "SELECT id, name, type, serialization_format FROM topics",
  ))
    if (Number.isInteger(id))
      topics.open(
        Number(id),
        String(name),
        String(type),
        format === "cdr" ? "cdr" : undefined,
        definitions.get(type) ?? "",
      );
  return topics;
}

function readMessages(database: Database, topics: Topics, fileBytes: number): void {
  const budget = new ExpansionBudget();
  const data = `CASE WHEN topic_id IN (${topics.channelsOfUse.join()}) THEN data END`;
  let latestRow = -1;
  const take = ([row, channel, timeNs, blob]: SqlValue[]): boolean => {
    // Damaged pages can lead the scan in a circle.
    if (!(Number(row) > latestRow)) return false;
    latestRow = Number(row);
    if (!(blob instanceof Uint8Array)) return true;
    const message =
      blob[0] === ZSTD_FIRST_BYTE
        ? inflateRecord("zstd", blob, zstdSize(blob), budget)
        : { bytes: blob, whole: true };
    if (message.whole) topics.add(Number(channel), message.bytes, Number(timeNs) / 1e9);
    else topics.skipped++;
    return true;
  };
  // After a damaged page, try ever further on. No file has more rows than bytes.
  for (let leap = 0; leap <= fileBytes;) {
    const before = latestRow;
    const query = `SELECT rowid, topic_id, timestamp, ${data} FROM messages NOT INDEXED WHERE rowid > ${latestRow + leap}`;
    if (forEachRow(database, query, take)) return;
    if (leap === 0 || latestRow > before) topics.skipped++;
    leap = latestRow > before ? 1 : Math.ceil(1.5 * leap) + 1;
  }
}

export async function read(file: LogFile, { options }: ReadContext): Promise<LogParts> {
  const { Database } = await initSqlJs();
  const database = new Database(new Uint8Array(file.bytes).fill(1, ...JOURNAL_VERSIONS));
  try {
    // The first lets SQLite open a file that is shorter than its header says.
    rowsOf(database, "PRAGMA writable_schema = ON");
    rowsOf(database, "PRAGMA trusted_schema = OFF");
    if (!isStoredTable(database, "topics") || !isStoredTable(database, "messages"))
      throw new PlumblineError(
        "unsupported-format",
        `${file.name} is an SQLite database, but its tables of topics and messages are missing or damaged. Give a ROS 2 bag, or export the data as CSV.`,
        { file: file.name },
      );
    const topics = openTopics(database);
    readMessages(database, topics, file.bytes.length);
    return topics.finish(file, options);
  } finally {
    database.close();
  }
}
