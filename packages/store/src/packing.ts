/**
 * How a chunk of a file is stored. A table of noisy numbers has few distinct bytes and no repeats, so four bits for
 * each byte make it nearly as small as Brotli does, in a fifth of the time. All else goes through Brotli.
 */
import { promisify } from "node:util";
import { brotliCompress, brotliCompressSync, brotliDecompress, constants } from "node:zlib";

export const CHUNK_BYTES = 2 ** 20;

/** The quickest setting. The next takes 60 % longer, for files that are 13 % smaller. */
const BROTLI = { [constants.BROTLI_PARAM_QUALITY]: 0, [constants.BROTLI_PARAM_LGWIN]: 16 };
const SAMPLE_BYTES = 2 ** 13;
/** Brotli is worth its time where it shrinks the sample below this share. */
const GOOD_SHARE = 0.42;

/**
 * The layout: this mark, with which no Brotli stream begins (RFC 7932, 9.1); the 16 bytes of the alphabet; the length;
 * two bytes for each word of four; the bytes after the last word; then the place and value of each word with a stray byte.
 */
const MARK = 0x11;
const HEADER_BYTES = 21;
const BYTES_PER_STRAY = 256;
const STRAY = 0x100;

const codeOfPair = new Uint16Array(2 ** 16);
const pairOfCode = new Uint16Array(2 ** 8);

const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

function spellPairs(alphabet: Uint8Array): void {
  for (let code = 0; code < 256; code++) pairOfCode[code] = alphabet[code & 15] | (alphabet[code >> 4] << 8);
}

function commonestBytes(sample: Uint8Array): number[] {
  const counts = new Uint32Array(256);
  for (let i = 0; i < sample.length; i++) counts[sample[i]]++;
  return [...counts.keys()].sort((a, b) => counts[b] - counts[a]).slice(0, 16);
}

/** Gives the end of the list of strays that begins at `end`, or -1 if there is no room for it. */
function packWords(from: DataView, to: DataView, words: number, end: number): number {
  for (let i = 0; i < words; i++) {
    const word = from.getInt32(4 * i, true);
    const low = codeOfPair[word & 0xffff];
    const high = codeOfPair[word >>> 16];
    to.setUint16(HEADER_BYTES + 2 * i, low | (high << 8), true);
    if ((low | high) < STRAY) continue;
    if (end + 8 > to.byteLength) return -1;
    to.setUint32(end, i, true);
    to.setInt32(end + 4, word, true);
    end += 8;
  }
  return end;
}

function unpackWords(from: DataView, to: DataView, words: number): void {
  for (let i = 0; i < words; i++) {
    const codes = from.getUint16(HEADER_BYTES + 2 * i, true);
    to.setInt32(4 * i, pairOfCode[codes & 0xff] | (pairOfCode[codes >> 8] << 16), true);
  }
}

function inNibbles(chunk: Uint8Array): Buffer | undefined {
  if (chunk.length < 2 * SAMPLE_BYTES) return undefined;
  const sample = chunk.subarray(chunk.length >> 1).subarray(0, SAMPLE_BYTES);
  if (brotliCompressSync(sample, { params: BROTLI }).length < GOOD_SHARE * SAMPLE_BYTES) return undefined;

  const words = chunk.length >> 2;
  const straysAt = HEADER_BYTES + chunk.length - 2 * words;
  const packed = Buffer.allocUnsafe(straysAt + 8 * Math.floor(chunk.length / BYTES_PER_STRAY));
  packed.set([MARK, ...commonestBytes(sample)]);
  packed.writeUInt32LE(chunk.length, 17);
  packed.set(chunk.subarray(4 * words), HEADER_BYTES + 2 * words);
  spellPairs(packed.subarray(1));
  codeOfPair.fill(STRAY);
  pairOfCode.forEach((pair, code) => (codeOfPair[pair] = code));
  const end = packWords(viewOf(chunk), viewOf(packed), words, straysAt);
  return end < 0 ? undefined : packed.subarray(0, end);
}

export const pack = async (chunk: Uint8Array): Promise<Buffer> =>
  inNibbles(chunk) ?? promisify(brotliCompress)(chunk, { chunkSize: chunk.length + 1024, params: BROTLI });

/** Gives the part of `room` that it filled. */
export async function unpack(packed: Buffer, room: Buffer): Promise<Buffer> {
  if (packed[0] !== MARK) {
    const chunk = await promisify(brotliDecompress)(packed, { chunkSize: CHUNK_BYTES + 1 });
    return room.subarray(0, chunk.copy(room));
  }
  const chunk = room.subarray(0, packed.readUInt32LE(17));
  const words = chunk.length >> 2;
  const straysAt = HEADER_BYTES + chunk.length - 2 * words;
  spellPairs(packed.subarray(1));
  unpackWords(viewOf(packed), viewOf(chunk), words);
  packed.copy(chunk, 4 * words, HEADER_BYTES + 2 * words, straysAt);
  for (let at = straysAt; at < packed.length; at += 8)
    chunk.writeInt32LE(packed.readInt32LE(at + 4), 4 * packed.readUInt32LE(at));
  return chunk;
}
