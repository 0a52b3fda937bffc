/** Bytes in, a Recording out. */
import { PlumblineError } from "@plumbline/contracts/errors";
import type { ReadOptions } from "@plumbline/contracts/reading";
import { assemble } from "./assemble.ts";
import { Notes } from "./assemble/notes.ts";
import type { Located } from "./assemble/notes.ts";
import { checkLimit, ExpansionBudget } from "./limits.ts";
import type { LogParts, ReadContext } from "./parts.ts";
import { FORMATS } from "./readers/index.ts";
import * as table from "./readers/table.ts";
import type { LogFile, Recording } from "./recording.ts";
import { asBuffer, normalizeText } from "./text.ts";

const HEAD_BYTES = 1 << 16;
/** An archive may hold notes and pictures beside its logs. */
const NOT_A_LOG = new Set(["empty-file", "unknown-format", "no-data", "ambiguous-columns"]);

const ARCHIVES = [
  ["\x1f\x8b\x08", "gunzip"],
  ["\x1f\x9d", "uncompress"],
  ["PK\x03\x04", "unzip"],
  ["PK\x05\x06", "unzip"],
] as const;
const TAR = /^[^]{257}ustar(\0| {2}\0)/;
/** What `my_bag/*` names besides the bag itself. */
const BESIDE_A_BAG = /(^|\/)metadata\.yaml$|\.db3-(shm|wal)$/;
const NEAR_MISSES = [
  [
    /^(BZh\d1AY&SY|\xfd7zXZ|7z\xbc\xaf|Rar!\W)/,
    "is packed with bzip2, xz, 7-Zip or RAR. Unpack it, or use gzip or zip.",
  ],
  [/^rosbag2_bagfile_information:/, "only describes a ROS 2 bag. Give the .db3 or .mcap files beside it."],
] as const;

type Entry = LogFile & { optional: boolean };

async function unpack(file: Entry, budget: ExpansionBudget, notes: Notes, depth = 0): Promise<Entry[]> {
  const head = asBuffer(file.bytes).toString("latin1", 0, 512);
  const kind = TAR.test(head) ? "untar" : ARCHIVES.find(([start]) => head.startsWith(start))?.[1];
  if (!kind) return [{ ...file, bytes: normalizeText(file.bytes) }];
  checkLimit(`The nesting of archives in ${file.name}`, "archiveDepth", depth + 1);
  const unpacked = await (await import("./archives.ts"))[kind](file, budget);
  notes.take(unpacked);
  const optional = file.optional || unpacked.files.length > 1;
  const entries: Entry[] = [];
  for (const inner of unpacked.files)
    entries.push(...(await unpack({ ...inner, optional }, budget, notes, depth + 1)));
  checkLimit(file.name, "archiveEntries", entries.length);
  return entries;
}

async function readFile(file: LogFile, context: ReadContext): Promise<Located<LogParts>> {
  const { name, bytes } = file;
  const probe = { bytes, head: asBuffer(bytes).toString("latin1", 0, HEAD_BYTES) };
  if (bytes.length < HEAD_BYTES && probe.head.trim() === "")
    throw new PlumblineError(
      "empty-file",
      `${name} is empty. Check that the recording ran, and that the file was copied whole.`,
      { file: name },
    );
  const near = NEAR_MISSES.find(([start]) => start.test(probe.head));
  if (near) throw new PlumblineError("unknown-format", `${name} ${near[1]}`, { file: name });
  const format = FORMATS.find(({ recognizes }) => recognizes(probe));
  const parts = await (format ? await format.load() : table).read(file, context);
  return { ...parts, file, format: parts.format ?? format?.name ?? "table" };
}

/**
 * Reads the files as parts of one recording. The result may lack any part: `requireImu` names what is missing.
 * A `lenient` reading warns of a unit that only the user can settle, where others refuse.
 */
export async function readRecording(
  files: readonly LogFile[],
  options: ReadOptions = {},
  { lenient = false } = {},
): Promise<Recording> {
  const notes = new Notes(options, lenient);
  const budget = new ExpansionBudget();
  const entries: Entry[] = [];
  for (const file of files) {
    const optional = files.length > 1 && BESIDE_A_BAG.test(file.name);
    entries.push(...(await unpack({ ...file, optional }, budget, notes)));
  }

  const logs: Located<LogParts>[] = [];
  const refusals: PlumblineError[] = [];
  for (const entry of entries) {
    try {
      logs.push(await readFile(entry, { options, files: entries }));
    } catch (error) {
      if (!(entry.optional && error instanceof PlumblineError && NOT_A_LOG.has(error.code))) throw error;
      refusals.push(error);
      notes.assume("source", "inferred", `${entry.name} was left out: ${error.message}`);
    }
  }
  if (logs.length === 0)
    throw (
      refusals.find(({ code }) => code === "ambiguous-columns") ??
      new PlumblineError(
        "no-data",
        `${files[0]?.name ?? "The upload"} holds no log. Pack the log's own files.`,
        { file: files[0]?.name },
      )
    );
  return assemble(logs, notes);
}
