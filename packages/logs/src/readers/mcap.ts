/**
 * MCAP with ROS 1 or ROS 2 messages. The library parses the records, one at a time. Finding them and opening chunks is
 * ours: its reader gives nothing of a cut chunk, and cannot go on after damage.
 */
import { crc32 } from "node:zlib";
import { MCAP_MAGIC, McapStreamReader, Opcode } from "@mcap/core";
import type { TypedMcapRecord } from "@mcap/core";
import { ExpansionBudget } from "../limits.ts";
import type { LogParts, ReadContext } from "../parts.ts";
import type { LogFile } from "../recording.ts";
import { asBuffer, decodeText } from "../text.ts";
import { attempt } from "./attempt.ts";
import { inflateRecord } from "./ros/decompress.ts";
import { walkRecords } from "./ros/records.ts";
import type { RecordAt } from "./ros/records.ts";
import { Topics } from "./ros/topics.ts";

const MAGIC_BYTES = MCAP_MAGIC.length;
const HEAD_BYTES = 9;
const FIRST_PRIVATE_OPCODE = 0x80;
const FOOTER_BYTES = HEAD_BYTES + 20;
const LEAST_MESSAGE_BYTES = 22;
const DEFINITIONS: number[] = [Opcode.SCHEMA, Opcode.CHANNEL];
const CHUNK = { size: 16, crc: 24, compression: 28, least: 40 };
const LONGEST_COMPRESSION_NAME = 16;

const uint64At = (bytes: Buffer, at: number): number =>
  at + 8 <= bytes.length ? bytes.readUInt32LE(at) + 2 ** 32 * bytes.readUInt32LE(at + 4) : NaN;

const newParser = (): McapStreamReader => new McapStreamReader({ noMagicPrefix: true });

function parseWith(parser: McapStreamReader, record: Uint8Array): TypedMcapRecord | undefined {
  parser.append(record);
  return attempt(() => parser.nextRecord());
}

class Mcap {
  readonly topics = new Topics();
  private readonly budget = new ExpansionBudget();
  private readonly schemas = new Map<number, { type: string; definition: string }>();
  /** For each channel of use. A parser takes messages only of a channel that it has seen. */
  private readonly parsers = new Map<number, McapStreamReader>();

  walk(bytes: Buffer, start: number, inChunk: boolean): void {
    walkRecords(start, bytes.length, this.topics, (at) => this.recordAt(bytes, at, inChunk));
  }

  /** The summary repeats the schemas and channels, so a damaged first chunk does not cost the rest their meaning. */
  readSummary(bytes: Buffer): void {
    const footer = parseWith(newParser(), bytes.subarray(-FOOTER_BYTES - MAGIC_BYTES));
    let at = footer?.type === "Footer" ? Number(footer.summaryStart) : NaN;
    for (
      let record;
      DEFINITIONS.includes(bytes[at]) && (record = this.recordAt(bytes, at, true));
      at = record.end
    )
      record.take();
  }

  private recordAt(bytes: Buffer, at: number, inChunk: boolean): RecordAt | undefined {
    const op: Opcode = bytes[at];
    if (!(op >= Opcode.MIN && (op <= Opcode.MAX || bytes[at] >= FIRST_PRIVATE_OPCODE))) return undefined;
    const length = uint64At(bytes, at + 1);
    if (!(length < 2 ** 32)) return undefined;
    const end = at + HEAD_BYTES + length;
    if (op === Opcode.CHUNK)
      return inChunk
        ? undefined
        : this.chunk(bytes.subarray(at + HEAD_BYTES, end), length, end, end <= bytes.length);
    if (op !== Opcode.MESSAGE)
      return { end, distinct: false, take: () => this.define(bytes.subarray(at, end)) };
    if (length < LEAST_MESSAGE_BYTES) return undefined;
    const channel = at + HEAD_BYTES + 2 <= bytes.length ? bytes.readUInt16LE(at + HEAD_BYTES) : NaN;
    const take = (): void => {
      const parser = this.parsers.get(channel);
      const message = parser && parseWith(parser, bytes.subarray(at, end));
      if (message?.type === "Message") this.topics.add(channel, message.data, Number(message.logTime) / 1e9);
      else if (!this.topics.knows(channel)) this.topics.skipped++;
    };
    return { end, distinct: this.topics.knows(channel), take };
  }

  private chunk(body: Buffer, length: number, end: number, uncut: boolean): RecordAt | undefined {
    const nameBytes = body.length >= CHUNK.least ? body.readUInt32LE(CHUNK.compression) : Infinity;
    if (nameBytes > LONGEST_COMPRESSION_NAME) return undefined;
    const recordsAt = CHUNK.least + nameBytes;
    const compression = body.toString("utf8", CHUNK.compression + 4, recordsAt - 8);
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

  private define(bytes: Buffer): void {
    if (!DEFINITIONS.includes(bytes[0])) return;
    const parser = newParser();
    const record = parseWith(parser, bytes);
    if (record?.type === "Schema" && !this.schemas.has(record.id))
      this.schemas.set(record.id, { type: record.name, definition: decodeText(record.data) });
    if (record?.type !== "Channel" || this.topics.knows(record.id)) return;
    const { type = "", definition = "" } = this.schemas.get(record.schemaId) ?? {};
    const encoding = (["ros1", "cdr"] as const).find((known) => known === record.messageEncoding);
    if (this.topics.open(record.id, record.topic, type, encoding, definition))
      this.parsers.set(record.id, parser);
  }
}

export function read(file: LogFile, { options }: ReadContext): LogParts {
  const whole = asBuffer(file.bytes);
  const closed =
    whole.length >= 2 * MAGIC_BYTES && whole.subarray(-MAGIC_BYTES).equals(whole.subarray(0, MAGIC_BYTES));
  const bytes = closed ? whole.subarray(0, -MAGIC_BYTES) : whole;
  const mcap = new Mcap();
  if (closed) mcap.readSummary(whole);
  mcap.walk(bytes, MAGIC_BYTES, false);
  return mcap.topics.finish(file, options);
}
