/** ROS 1 bags, read from front to back, so that one with no index, or cut short, reads too. */
import { PlumblineError } from "@plumbline/contracts/errors";
import { ExpansionBudget } from "../limits.ts";
import type { LogParts, ReadContext } from "../parts.ts";
import type { LogFile } from "../recording.ts";
import { asBuffer } from "../text.ts";
import { inflateRecord, isCompression } from "./ros/decompress.ts";
import { walkRecords } from "./ros/records.ts";
import type { RecordAt } from "./ros/records.ts";
import { Topics } from "./ros/topics.ts";

const SIGNATURE = "#ROSBAG V2.0\n";
const OP = { message: 2, chunk: 5, connection: 7 };
const LONGEST_HEADER_BYTES = 4096;
const EQUALS = 61;

type Fields = Map<string, Buffer>;

/** A run of length-prefixed `name=value`. None unless they fill the bytes exactly. */
function fieldsOf(bytes: Buffer): Fields | undefined {
  const fields: Fields = new Map();
  for (let at = 0; at < bytes.length;) {
    const end = at + 4 + (at + 4 <= bytes.length ? bytes.readUInt32LE(at) : Infinity);
    const equals = end <= bytes.length ? bytes.indexOf(EQUALS, at + 4) : -1;
    if (equals < 0 || equals >= end) return undefined;
    fields.set(bytes.toString("latin1", at + 4, equals), bytes.subarray(equals + 1, end));
    at = end;
  }
  return fields;
}

function uint32Of(fields: Fields, name: string, at = 0): number {
  const value = fields.get(name);
  return value && value.length >= at + 4 ? value.readUInt32LE(at) : NaN;
}

const textOf = (fields: Fields | undefined, name: string): string => fields?.get(name)?.toString() ?? "";

function headAt(
  bytes: Buffer,
  at: number,
): { op: number; header: Fields; dataAt: number; end: number } | undefined {
  const headerBytes = at + 4 <= bytes.length ? bytes.readUInt32LE(at) : 0;
  const dataAt = at + 8 + headerBytes;
  if (headerBytes < 8 || headerBytes > LONGEST_HEADER_BYTES || dataAt > bytes.length) return undefined;
  const header = fieldsOf(bytes.subarray(at + 4, dataAt - 4));
  const op = header?.get("op")?.[0];
  return header && op !== undefined
    ? { op, header, dataAt, end: dataAt + bytes.readUInt32LE(dataAt - 4) }
    : undefined;
}

class Bag {
  readonly topics = new Topics();
  private readonly budget = new ExpansionBudget();

  walk(bytes: Buffer, start: number, inChunk: boolean): void {
    walkRecords(start, bytes.length, this.topics, (at) => this.recordAt(bytes, at, inChunk));
  }

  /** The index repeats the connections, so a damaged first chunk does not cost the rest their meaning. */
  readIndex(bytes: Buffer): void {
    const bagHeader = headAt(bytes, SIGNATURE.length);
    let head = bagHeader && headAt(bytes, uint32Of(bagHeader.header, "index_pos"));
    for (; head?.op === OP.connection; head = headAt(bytes, head.end))
      this.take(head.op, head.header, bytes.subarray(head.dataAt, head.end));
  }

  private recordAt(bytes: Buffer, at: number, inChunk: boolean): RecordAt | undefined {
    const head = headAt(bytes, at);
    if (!head) return undefined;
    const { op, header, dataAt, end } = head;
    const data = (): Buffer => bytes.subarray(dataAt, end);
    if (op !== OP.chunk) return { end, distinct: true, take: () => this.take(op, header, data()) };

    const compression = textOf(header, "compression");
    // The records of a plain chunk are walked as if they stood in the file itself.
    if (compression === "none") return { end: dataAt, distinct: true, take: () => undefined };
    if (inChunk || !isCompression(compression) || Number.isNaN(uint32Of(header, "size"))) return undefined;
    const take = (): void => {
      const inflated = inflateRecord(compression, data(), uint32Of(header, "size"), this.budget);
      // A bzip2 block gives its bytes before its checksum fails, so none of them can be trusted.
      if (inflated.whole) this.walk(asBuffer(inflated.bytes), 0, true);
      else this.topics.skipped++;
    };
    return { end, distinct: true, take };
  }

  private take(op: number, header: Fields, data: Buffer): void {
    const channel = uint32Of(header, "conn");
    if (op === OP.message)
      this.topics.add(channel, data, uint32Of(header, "time") + uint32Of(header, "time", 4) / 1e9);
    if (op === OP.connection && !this.topics.knows(channel)) {
      const details = fieldsOf(data);
      if (details)
        this.topics.open(
          channel,
          textOf(header, "topic"),
          textOf(details, "type"),
          "ros1",
          textOf(details, "message_definition"),
        );
    }
  }
}

export function read(file: LogFile, { options }: ReadContext): LogParts {
  const bytes = asBuffer(file.bytes);
  if (bytes.toString("latin1", 0, SIGNATURE.length) !== SIGNATURE)
    throw new PlumblineError(
      "unsupported-format",
      `${file.name} is not a bag of version 2.0. Bring it up to date with \`rosbag fix\`.`,
      { file: file.name },
    );
  const bag = new Bag();
  bag.readIndex(bytes);
  bag.walk(bytes, SIGNATURE.length, false);
  return bag.topics.finish(file, options);
}
