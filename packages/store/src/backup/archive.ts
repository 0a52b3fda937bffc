/**
 * A backup is gzipped text: one line of JSON, the header, and then each table's rows in Postgres's COPY format,
 * closed by a line `\.`. The checksum of gzip finds changed bytes, and the header's list of tables finds a cut.
 */
import { pipeline, Readable } from "node:stream";
import { constants, createGunzip, createGzip } from "node:zlib";
import { PlumblineError } from "@plumbline/contracts/errors";
import { Check } from "typebox/schema";
import * as Type from "typebox/type";
import type { Static } from "typebox/type";

export const FORMAT = "plumbline.backup/1";

const Table = Type.Object({ name: Type.String(), columns: Type.Array(Type.String()) });
export type Table = Static<typeof Table>;

const Header = Type.Object({
  format: Type.Literal(FORMAT),
  softwareVersion: Type.String(),
  createdAt: Type.String(),
  /** Those that the store had applied, in order. */
  migrations: Type.Array(Type.String(), { minItems: 1 }),
  tables: Type.Array(Table),
});
export type Header = Static<typeof Header>;

export type Bytes = AsyncIterable<Buffer>;

const NEWLINE = 0x0a;
const END_OF_TABLE = Buffer.from("\\.\n");
const LAST_ROW_AND_END = Buffer.from("\n\\.\n");
const OPENING = Buffer.from('{"format":"plumbline.backup/');
const BUFFER_BYTES = 2 ** 18;

/** One member of the gzip file. The rows of chunks are compressed bytes in hex, with no repeats to search for. */
function packed(text: Bytes | Buffer[], strategy = constants.Z_DEFAULT_STRATEGY): Bytes {
  const gzip = createGzip({ level: 3, strategy, chunkSize: BUFFER_BYTES });
  return pipeline(Readable.from(text, { objectMode: false }), gzip, () => {});
}

export async function* writeArchive(header: Header, rowsOf: (table: Table) => Bytes): AsyncGenerator<Buffer> {
  async function* section(table: Table): Bytes {
    yield* rowsOf(table);
    yield END_OF_TABLE;
  }
  yield* packed([Buffer.from(`${JSON.stringify(header)}\n`)]);
  for (const table of header.tables)
    yield* packed(section(table), table.name === "chunks" ? constants.Z_HUFFMAN_ONLY : undefined);
}

export const damaged = (reason: string): PlumblineError =>
  new PlumblineError(
    "backup-damaged",
    `The backup is cut short or damaged (${reason}). Nothing was restored. Use another copy of it.`,
  );

export const tooNew = (what: string): PlumblineError =>
  new PlumblineError(
    "backup-too-new",
    `The backup has ${what}, which this version does not know. Upgrade Plumbline, then restore it.`,
  );

const notABackup = (): PlumblineError =>
  new PlumblineError("not-a-backup", "This is not a backup. Name a file as `plumbline backup` wrote it.");

/** The text, in blocks that each end with a line's end. */
async function* wholeLines(archive: Bytes): AsyncGenerator<Buffer, undefined> {
  const source = Readable.from(archive, { objectMode: false });
  const text: Bytes = pipeline(source, createGunzip({ chunkSize: BUFFER_BYTES }), () => {});
  let opening = Buffer.alloc(0);
  let begun: Buffer[] = [];
  try {
    for await (const piece of text) {
      if (opening.length < OPENING.length) {
        opening = Buffer.concat([opening, piece]).subarray(0, OPENING.length);
        if (!opening.equals(OPENING.subarray(0, opening.length))) throw notABackup();
      }
      const end = piece.lastIndexOf(NEWLINE) + 1;
      if (end > 0) yield Buffer.concat([...begun.splice(0), piece.subarray(0, end)]);
      if (end < piece.length) begun = [...begun, piece.subarray(end)];
    }
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (!code?.startsWith("Z_")) throw error;
    throw opening.length === 0 && message === "incorrect header check" ? notABackup() : damaged(message);
  }
  if (begun.length > 0) throw damaged("it ends within a line");
}

/** Call `header`, then `rows` for each of its tables, then `end`. Only `end` vouches for what came before. */
export class ArchiveReader {
  private readonly blocks: AsyncGenerator<Buffer, undefined>;
  private unread: Buffer = Buffer.alloc(0);

  constructor(archive: Bytes) {
    this.blocks = wholeLines(archive);
  }

  private async fill(): Promise<void> {
    if (this.unread.length > 0) return;
    const { value } = await this.blocks.next();
    if (!value) throw damaged("it ends before its last table");
    this.unread = value;
  }

  private take(length: number): Buffer {
    const taken = this.unread.subarray(0, length);
    this.unread = this.unread.subarray(length);
    return taken;
  }

  async header(): Promise<Header> {
    await this.fill();
    const line = this.take(this.unread.indexOf(NEWLINE) + 1).toString();
    const format = /^\{"format":"([\w./]+)"/.exec(line)?.[1];
    if (format && format !== FORMAT) throw tooNew(`the format ${format}`);
    try {
      const header: unknown = JSON.parse(line);
      if (Check(Header, header)) return header;
    } catch {
      // Refused below, like JSON of another shape.
    }
    throw damaged("its header cannot be read");
  }

  async *rows(): Bytes {
    for (;;) {
      await this.fill();
      if (this.unread.subarray(0, END_OF_TABLE.length).equals(END_OF_TABLE)) break;
      yield this.take(this.unread.indexOf(LAST_ROW_AND_END) + 1 || this.unread.length);
    }
    this.take(END_OF_TABLE.length);
  }

  async end(): Promise<void> {
    if (this.unread.length > 0 || !(await this.blocks.next()).done)
      throw damaged("more follows its last table");
  }
}
