/**
 * ROS 1 bags. The library parses the records, but the walk from front to back is ours: its `Bag` reads only through
 * the index, which a cut or unclosed bag lacks. Its record classes, unlike `Bag`, load no code generator.
 */
import { extractFields } from "@foxglove/rosbag/dist/cjs/fields.js";
import { BagHeader, Chunk, Connection, MessageData } from "@foxglove/rosbag/dist/cjs/record.js";
import { PlumblineError } from "@plumbline/contracts/errors";
import { ExpansionBudget } from "../limits.ts";
import type { LogParts, ReadContext } from "../parts.ts";
import type { LogFile } from "../recording.ts";
import { asBuffer } from "../text.ts";
import { attempt } from "./attempt.ts";
import { inflateRecord, isCompression } from "./ros/decompress.ts";
import { walkRecords } from "./ros/records.ts";
import type { RecordAt } from "./ros/records.ts";
import { Topics } from "./ros/topics.ts";

const SIGNATURE = "#ROSBAG V2.0\n";
const LONGEST_HEADER_BYTES = 4096;
const OP_FIELD = Buffer.from("\x04\0\0\0op=");
const KINDS = [BagHeader, Chunk, Connection, MessageData];

interface Head {
  /** None for the records of the index, which are of no use. */
  record?: InstanceType<(typeof KINDS)[number]>;
  dataAt: number;
  end: number;
}

function headAt(bytes: Buffer, at: number): Head | undefined {
  const headerBytes = at + 4 <= bytes.length ? bytes.readUInt32LE(at) : 0;
  const dataAt = at + 8 + headerBytes;
  if (headerBytes < 8 || headerBytes > LONGEST_HEADER_BYTES || dataAt > bytes.length) return undefined;
  const header = bytes.subarray(at + 4, dataAt - 4);
  // The search after damage tries every byte, and an exception for each would be slow.
  if (!header.includes(OP_FIELD)) return undefined;
  return attempt(() => {
    const fields = extractFields(header);
    const Kind = KINDS.find(({ opcode }) => opcode === fields.op[0]);
    return { record: Kind && new Kind(fields), dataAt, end: dataAt + bytes.readUInt32LE(dataAt - 4) };
  });
}

class Bag {
  readonly topics = new Topics();
  private readonly budget = new ExpansionBudget();

  walk(bytes: Buffer, start: number, inChunk: boolean): void {
    walkRecords(start, bytes.length, this.topics, (at) => this.recordAt(bytes, at, inChunk));
  }

  /** The index repeats the connections, so a damaged first chunk does not cost the rest their meaning. */
  readIndex(bytes: Buffer): void {
    const first = headAt(bytes, SIGNATURE.length)?.record;
    let head = first instanceof BagHeader ? headAt(bytes, first.indexPosition) : undefined;
    for (; head?.record instanceof Connection; head = headAt(bytes, head.end)) this.take(bytes, head);
  }

  private recordAt(bytes: Buffer, at: number, inChunk: boolean): RecordAt | undefined {
    const head = headAt(bytes, at);
    if (!head) return undefined;
    if (head.record instanceof Chunk) {
      // The records of a plain chunk are walked as if they stood in the file itself.
      if (head.record.compression === "none")
        return { end: head.dataAt, distinct: true, take: () => undefined };
      if (inChunk || !isCompression(head.record.compression)) return undefined;
    }
    return { end: head.end, distinct: true, take: () => this.take(bytes, head) };
  }

  private take(bytes: Buffer, { record, dataAt, end }: Head): void {
    const data = bytes.subarray(dataAt, end);
    if (record instanceof MessageData) {
      this.topics.add(record.conn, data, record.time.sec + record.time.nsec / 1e9);
    } else if (record instanceof Connection && !this.topics.knows(record.conn)) {
      attempt(() => record.parseData(data));
      if (record.type)
        this.topics.open(record.conn, record.topic, record.type, "ros1", record.messageDefinition);
    } else if (record instanceof Chunk) {
      const inflated = inflateRecord(record.compression, data, record.size, this.budget);
      // A bzip2 block gives its bytes before its checksum fails, so none of them can be trusted.
      if (inflated.whole) this.walk(asBuffer(inflated.bytes), 0, true);
      else this.topics.skipped++;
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
