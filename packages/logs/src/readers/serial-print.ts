/**
 * What a sketch prints to a serial monitor: labelled numbers, on one line or several, with chatter between.
 * The shapes of line that recur make up a sample; they are rewritten, line for line, as a table.
 */
import { Buffer } from "node:buffer";
import type { LogParts, ReadContext } from "../parts.ts";
import type { LogFile } from "../recording.ts";
import { readTable, requireTable } from "../table/read.ts";
import { isUnit } from "../table/spellings.ts";
import { renamed } from "../table/table.ts";
import { findTriads } from "../table/triads.ts";
import { decodeText, forEachLine } from "../text.ts";

/** The Arduino IDE's time of receipt. */
const MONITOR_STAMP = /^(\d\d:\d\d:\d\d[.:]\d{3}) -> ?/;
/** The 2 of `m/s^2` and the 6050 of `MPU6050` are not readings. */
const NUMBER = /(?<![\w^/.]|\^-)([-+]?\d+(?:\.\d+)?(?:e[-+]?\d+)?|nan\b|ovf\b|-?inf\b)/i;
const SURVEYED_BYTES = 1 << 17;
const LONGEST_LINE = 1000;
const MOST_LINES_IN_A_SAMPLE = 24;
const LINES_IN_A_CHUNK = 10000;

interface Print {
  stamp: string | undefined;
  /** The text around the numbers, with a # for each. */
  shape: string;
  numbers: string[];
}

function parsePrint(line: string): Print {
  const [prefix = "", stamp] = MONITOR_STAMP.exec(line) ?? [];
  const pieces = line.slice(prefix.length, LONGEST_LINE).replaceAll("#", " ").split(NUMBER);
  const texts = pieces.filter((_, i) => i % 2 === 0).map((text) => text.trim().replace(/\s+/g, " "));
  return { stamp, shape: texts.join("#"), numbers: pieces.filter((_, i) => i % 2 === 1) };
}

/** The shapes that come about as often as the commonest, in their order within a sample. */
function sampleShapes(bytes: Uint8Array): string[] {
  const counts = new Map<string, number>();
  forEachLine(bytes.subarray(0, SURVEYED_BYTES), (line) => {
    const { shape, numbers } = parsePrint(line);
    if (numbers.length > 0) counts.set(shape, (counts.get(shape) ?? 0) + 1);
  });
  const most = Math.max(...counts.values());
  return [...counts]
    .filter(([, count]) => count > 0.8 * most)
    .map(([shape]) => shape)
    .slice(0, MOST_LINES_IN_A_SAMPLE);
}

/** A heading for each number of a shape, from labels such as `AcX =`, `Gyro: ` or `Rotation X: ... rad/s`. */
function headingsOf(shape: string): string[] {
  const texts = decodeText(Buffer.from(shape, "latin1")).split("#");
  if (/^a\/g\b/i.test(texts[0])) return ["ax", "ay", "az", "gx", "gy", "gz"];
  const fields: { group: string; axis: string; unit: string }[] = [];
  texts.forEach((text, i) => {
    const [word = ""] = /^[[(]?[^\s,;|:="\])]+[\])]?(?![^\s,;|])(?!\s*[:=])/.exec(text) ?? [];
    const unit = i > 0 && isUnit(word) ? word : "";
    const last = fields.at(-1);
    for (const field of fields)
      if (unit && field.group === last?.group) field.unit ||= unit.replace(/[[\]()]/g, "");
    if (i === texts.length - 1) return;
    const label = text
      .slice(unit.length)
      .replace(/[,;|:="{}]|[[(]$/g, " ")
      .trim();
    const [, words, named] = /^(.*?)(?:(?:^|[\s._])([xyz]))?$/i.exec(label)!;
    const continues = words === "" && last !== undefined;
    if (continues && !named && last.axis === "") last.axis = "x";
    const axis = named ?? (continues ? ({ x: "y", y: "z" }[last.axis] ?? "-") : "");
    fields.push({ group: continues ? last.group : words, axis, unit: "" });
  });
  return fields.map(({ group, axis, unit }) => {
    const [, name, ownUnit] = /^(.*?)\s*([[(].*[\])])?$/.exec(group)!;
    return `${name} ${axis} ${ownUnit ?? (unit && `[${unit}]`)}`.trim();
  });
}

/** One row on the last line of each sample. Other lines become comments, which keeps the lines' numbers. */
function asTable(
  bytes: Uint8Array,
  shapes: string[],
  stamped: boolean,
): { csv: Uint8Array; chatter: number } {
  const chunks: Buffer[] = [];
  let lines: string[] = [];
  let row: string[] = [];
  let [expected, rows, chatter] = [0, 0, 0];
  const width = shapes.join("").split("#").length - 1;
  const lost = Array<string>(width + +stamped)
    .fill("nan")
    .join();
  forEachLine(bytes, (line, _, ended) => {
    const { stamp = "", shape, numbers } = parsePrint(line);
    const place = ended || !shape.endsWith("#") ? shapes.indexOf(shape) : -1;
    let text = `# ${line.slice(0, LONGEST_LINE)}`;
    if (place < 0) {
      if (shapes.length === 1 && rows > 0 && 2 * numbers.length > width) text = lost;
      else if (rows > 0 && line.trim() !== "") chatter++;
    } else {
      if (place === 0) [row, text] = [stamped ? [stamp] : [], expected > 0 && rows > 0 ? lost : ""];
      expected = place === 0 || place === expected ? place + 1 : Infinity;
      row.push(...numbers);
      if (expected === shapes.length) [text, expected, rows] = [row.join(), 0, rows + 1];
    }
    if (lines.push(`${text}\n`) < LINES_IN_A_CHUNK) return;
    chunks.push(Buffer.from(lines.join(""), "latin1"));
    lines = [];
  });
  return { csv: Buffer.concat([...chunks, Buffer.from(lines.join(""), "latin1")]), chatter };
}

export function read(file: LogFile, context: ReadContext): LogParts {
  const shapes = sampleShapes(file.bytes);
  const labels = shapes.flatMap(headingsOf);
  // The monitor's stamps come in bursts, so any other clock is better.
  const hasClock =
    context.options.rate !== undefined ||
    labels.some((label) => /^(t|time|millis|micros|[mu]s)\b/i.test(label));
  const stamped =
    !hasClock &&
    !context.options.columns &&
    new RegExp(MONITOR_STAMP, "m").test(decodeText(file.bytes.subarray(0, 4096)));
  const { csv, chatter } = asTable(file.bytes, shapes, stamped);

  const bare = requireTable({ ...file, bytes: csv }, context.options);
  const headings = stamped ? ["time", ...labels] : labels;
  const unnamed = renamed(bare, () => "");
  const named = renamed(bare, ({ index }) => headings[index]);
  const parts = readTable(findTriads(named.columns).some(({ sensor }) => sensor) ? named : unnamed, context);
  if (chatter > 0)
    parts.assumptions.push({
      topic: "columns",
      origin: "inferred",
      message: `Lines of other text between the samples of ${file.name} were passed over: ${chatter}.`,
    });
  if (stamped)
    parts.warnings.push({
      code: "coarse-clock",
      message:
        "The times are those at which the serial monitor received each line. Give --rate if the sketch samples at a steady rate.",
    });
  return parts;
}
