/** Files of any size, streamed in and out as compressed chunks. Plain pg: Prisma would take thrice the memory. */
import { createHash, randomUUID } from "node:crypto";
import pg from "pg";
import { InterruptedError } from "./faults.ts";
import { CHUNK_BYTES, pack, unpack } from "./packing.ts";
import type { Pool } from "./pool.ts";
import { bytesOf, UNFLUSHED } from "./sql.ts";
import type { Sql } from "./sql.ts";

const FOREIGN_KEY_VIOLATION = "23503";
const EXPIRY = "now() + make_interval(secs => $2)";

/** The first chunk brings the blob's row, even if it has no data. The adoption's commit waits for the disk, for all. */
const ADD_CHUNK = `WITH blob AS (INSERT INTO blobs (id, "expiresAt") SELECT $1, ${EXPIRY} WHERE $3 = 0)
  INSERT INTO chunks ("blobId", index, data) SELECT $1, $3, $4 WHERE $4::bytea IS NOT NULL RETURNING ${UNFLUSHED}`;

export type Content = AsyncIterable<Uint8Array | string> | Iterable<Uint8Array | string>;

export interface StoredBlob {
  id: string;
  bytes: number | bigint;
  chunks: number;
}

/** Written, but removed again unless a log or a job adopts it in time. */
export interface StagedBlob extends StoredBlob {
  bytes: number;
  sha256: string;
}

/** Fresh buffers of this size soon set off a full collection, so a few are kept. */
const spareChunks: Buffer[] = [];
const MOST_SPARE_CHUNKS = 8;

/** Yields one buffer again and again: use it up before asking for the next. */
async function* inChunks(content: Content): AsyncGenerator<Buffer> {
  const chunk = spareChunks.pop() ?? Buffer.allocUnsafe(CHUNK_BYTES);
  let filled = 0;
  for await (const piece of content) {
    let rest = typeof piece === "string" ? Buffer.from(piece) : piece;
    while (rest.length > 0) {
      const taken = Math.min(rest.length, CHUNK_BYTES - filled);
      chunk.set(rest.subarray(0, taken), filled);
      rest = rest.subarray(taken);
      filled = (filled + taken) % CHUNK_BYTES;
      if (filled === 0) yield chunk;
    }
  }
  if (filled > 0) yield chunk.subarray(0, filled);
  if (spareChunks.length < MOST_SPARE_CHUNKS) spareChunks.push(chunk);
}

export class Blobs {
  constructor(private readonly pool: Pool) {}

  /** If this process dies before the blob is adopted, the blob is removed `leaseS` later. */
  async stage(content: Content, leaseS: number): Promise<StagedBlob> {
    const id = randomUUID();
    const renew = (): void =>
      void this.pool
        .query(`UPDATE blobs SET "expiresAt" = ${EXPIRY} WHERE id = $1 AND "expiresAt" IS NOT NULL`, [
          id,
          leaseS,
        ])
        .catch(() => {});
    const renewal = setInterval(renew, (1000 * leaseS) / 4);
    try {
      return await this.fill(id, content, leaseS);
    } catch (error) {
      await this.discard(id);
      const expired = (error as { code?: string }).code === FOREIGN_KEY_VIOLATION;
      throw expired ? new InterruptedError("The blob expired while it was written") : error;
    } finally {
      clearInterval(renewal);
    }
  }

  private async fill(id: string, content: Content, leaseS: number): Promise<StagedBlob> {
    const hash = createHash("sha256");
    let bytes = 0;
    let chunks = 0;
    // One chunk travels to Postgres while the next is received and compressed.
    let inFlight: Promise<unknown> = Promise.resolve();
    try {
      for await (const chunk of inChunks(content)) {
        hash.update(chunk);
        bytes += chunk.length;
        const row = [id, leaseS, chunks++, await pack(chunk)];
        await inFlight;
        inFlight = this.pool.query(ADD_CHUNK, row);
        inFlight.catch(() => {});
      }
    } finally {
      // Else the row might come after its removal.
      await inFlight.catch(() => {});
    }
    await (chunks > 0 ? inFlight : this.pool.query(ADD_CHUNK, [id, leaseS, 0, null]));
    return { id, bytes, chunks, sha256: hash.digest("hex") };
  }

  /** Removes a blob unless it was adopted. Where that fails, it expires by itself. */
  async discard(id: string): Promise<void> {
    await this.pool
      .query(`DELETE FROM blobs WHERE id = $1 AND "expiresAt" IS NOT NULL`, [id])
      .catch(() => {});
  }

  async removeExpired(): Promise<void> {
    await this.pool.query(`DELETE FROM blobs WHERE "expiresAt" < now()`);
  }

  private async readChunk(id: string, index: number, room: Buffer): Promise<Buffer> {
    const query = `SELECT data FROM chunks WHERE "blobId" = ${pg.escapeLiteral(id)} AND index = ${index}`;
    const packed = await bytesOf(this.pool, query);
    if (!packed) throw new InterruptedError("The blob was deleted while it was read");
    return unpack(packed, room);
  }

  async *read({ id, bytes, chunks }: StoredBlob): AsyncGenerator<Buffer> {
    for (let index = 0; index < chunks; index++)
      yield await this.readChunk(id, index, Buffer.allocUnsafe(Math.min(Number(bytes), CHUNK_BYTES)));
  }

  async readWhole({ id, bytes, chunks }: StoredBlob): Promise<Buffer> {
    const whole = Buffer.allocUnsafeSlow(Number(bytes));
    let filled = 0;
    for (let index = 0; index < chunks; index++)
      filled += (await this.readChunk(id, index, whole.subarray(filled))).length;
    return whole.subarray(0, filled);
  }
}

/** Gives a staged blob its owner, with which it lives and dies from then on. */
export async function adoptBlob(
  sql: Sql,
  { id, bytes, chunks }: StagedBlob,
  owner: { logId: string } | { jobId: string; name: string },
): Promise<void> {
  const { logId = null, jobId = null, name = null } = owner as Partial<Record<string, string>>;
  const count = await sql.$executeRaw`
    UPDATE blobs SET "logId" = ${logId}, "jobId" = ${jobId}, name = ${name}, bytes = ${bytes}, chunks = ${chunks},
      "expiresAt" = NULL WHERE id = ${id} AND (SELECT count(*) FROM chunks WHERE "blobId" = ${id}) = ${chunks}`;
  if (count === 0) throw new InterruptedError("The blob expired or lost a chunk before it was adopted");
}
