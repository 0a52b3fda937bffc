/** MCAP with ROS 1 or ROS 2 messages: records of an opcode, a length and a body. */
import { crc32 } from "node:zlib";
import { ExpansionBudget } from "../limits.ts";
import type { LogParts, ReadContext } from "../parts.ts";
import type { LogFile } from "../recording.ts";
import { asBuffer } from "../text.ts";
import { inflateRecord } from "./ros/decompress.ts";
import { walkRecords } from "./ros/records.ts";
import type { RecordAt } from "./ros/records.ts";
import { Topics } from "./ros/topics.ts";

const MAGIC_BYTES = 8;
const HEAD_BYTES = 9;
const OP = {
  header: 1,
  footer: 2,
  schema: 3,
  channel: 4,
  message: 5,
  chunk: 6,
  lastKnown: 15,
  firstPrivate: 0x80,
};
const FOOTER_BYTES = 20;
const MESSAGE = { logTime: 6, data: 22 };
const CHUNK = { size: 16, crc: 24, compression: 28, least: 40 };
const LONGEST_COMPRESSION_NAME = 16;

const uint64At = (bytes: Buffer, at: number): number =>
  at + 8 <= bytes.length ? bytes.readUInt32LE(at) + 2 ** 32 * bytes.readUInt32LE(at + 4) : NaN;

/** The length-prefixed strings from `at` on. Fewer than asked for if the body is damaged. */
function stringsAt(body: Buffer, at: number, count: number): string[] {
  const strings: string[] = [];
  while (strings.length < count && at + 4 <= body.length) {
    const end = at + 4 + body.readUInt32LE(at);
    if (end <= body.length) strings.push(body.toString("utf8", at + 4, end));
    at = end;
  }
  return strings;
}

class Mcap {
  readonly topics = new Topics();
  private readonly budget = new ExpansionBudget();
  private readonly schemas = new Map<number, { type: string; definition: string }>();

  walk(bytes: Buffer, start: number, inChunk: boolean): void {
    walkRecords(start, bytes.length, this.topics, (at) => this.recordAt(bytes, at, inChunk));
  }

  /** The summary repeats the schemas and channels, so a damaged first chunk does not cost the rest their meaning. */
  readSummary(bytes: Buffer): void {
    const footerAt = bytes.length - HEAD_BYTES - FOOTER_BYTES;
    let at = bytes[footerAt] === OP.footer ? uint64At(bytes, footerAt + HEAD_BYTES) : NaN;
    for (
      let record;
      (bytes[at] === OP.schema || bytes[at] === OP.channel) && (record = this.recordAt(bytes, at, true));
      at = record.end
    )
      record.take();
  }

  private recordAt(bytes: Buffer, at: number, inChunk: boolean): RecordAt | undefined {
    const op = bytes[at];
    if (!(op >= OP.header && (op <= OP.lastKnown || op >= OP.firstPrivate))) return undefined;
    const length = uint64At(bytes, at + 1);
    if (!(length < 2 ** 32)) return undefined;
    const end = at + HEAD_BYTES + length;
    const body = bytes.subarray(at + HEAD_BYTES, end);
    if (op === OP.chunk) return inChunk ? undefined : this.chunk(body, length, end, end <= bytes.length);
    if (op !== OP.message) return { end, distinct: false, take: () => this.define(op, body) };
    if (length < MESSAGE.data) return undefined;
    const channel = body.length >= 2 ? body.readUInt16LE(0) : NaN;
    const take = (): void => {
      const logTimeS = uint64At(body, MESSAGE.logTime) / 1e9;
      this.topics.add(channel, body.subarray(MESSAGE.data), logTimeS);
    };
    return { end, distinct: this.topics.knows(channel), take };
  }

  private chunk(body: Buffer, length: number, end: number, uncut: boolean): RecordAt | undefined {
    const nameBytes = body.length >= CHUNK.least ? body.readUInt32LE(CHUNK.compression) : Infinity;
    if (nameBytes > LONGEST_COMPRESSION_NAME) return undefined;
    const [compression] = stringsAt(body, CHUNK.compression, 1);
    const recordsAt = CHUNK.least + nameBytes;
    if (uint64At(body, recordsAt - 8) !== length - recordsAt) return undefined;
    const take = (): void => {
      const [packed, crc] = [body.subarray(recordsAt), body.readUInt32LE(CHUNK.crc)];
      const { bytes, whole } = compression
        ? inflateRecord(compression, packed, uint64At(body, CHUNK.size), this.budget)
        : { bytes: packed, whole: uncut };
      const intact = whole && (crc === 0 || crc32(bytes) === crc);
      const skippedBefore = this.topics.skipped;
      // Damage to compressed data spreads to all that follows it, but a cut leaves what came before.
      if (intact || !compression || !uncut) this.walk(asBuffer(bytes), 0, true);
      if (!intact && this.topics.skipped === skippedBefore) this.topics.skipped++;
    };
    return { end, distinct: true, checksItself: true, take };
  }

  private define(op: number, body: Buffer): void {
    if (body.length < 4) return;
    const id = body.readUInt16LE(0);
    if (op === OP.schema && !this.schemas.has(id)) {
      const [type, , definition] = stringsAt(body, 2, 3);
      if (definition !== undefined) this.schemas.set(id, { type, definition });
    }
    if (op === OP.channel && !this.topics.knows(id)) {
      const [topic, encoding] = stringsAt(body, 4, 2);
      const { type = "", definition = "" } = this.schemas.get(body.readUInt16LE(2)) ?? {};
      if (encoding !== undefined)
        this.topics.open(
          id,
          topic,
          type,
          encoding === "ros1" || encoding === "cdr" ? encoding : undefined,
          definition,
        );
    }
  }
}

export function read(file: LogFile, { options }: ReadContext): LogParts {
  const whole = asBuffer(file.bytes);
  const closed =
    whole.length >= 2 * MAGIC_BYTES && whole.subarray(-MAGIC_BYTES).equals(whole.subarray(0, MAGIC_BYTES));
  const bytes = closed ? whole.subarray(0, -MAGIC_BYTES) : whole;
  const mcap = new Mcap();
  mcap.readSummary(bytes);
  mcap.walk(bytes, MAGIC_BYTES, false);
  return mcap.topics.finish(file, options);
}
