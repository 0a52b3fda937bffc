/** The compressions of ROS files. Each fills a buffer that its caller has checked against the limits. */
import { decompress } from "fzstd";
import lz4 from "lz4js";
import bzip2 from "seek-bzip";
import { PlumblineError } from "@plumbline/contracts/errors";
import { checkLimit } from "../../limits.ts";
import type { ExpansionBudget } from "../../limits.ts";
import { SCALARS, viewOf } from "../scalars.ts";

const LZ4_MAGIC = 0x184d2204;
const ZSTD_MAGIC = 0xfd2fb528;
const ZSTD_SKIPPABLE_MAGIC = 0x184d2a5;
const ZSTD_LARGEST_BLOCK = 128 * 1024;

/** Throws if the data is damaged, and leaves what came before the damage in `out`. */
type Inflate = (packed: Uint8Array, out: Uint8Array) => void;

/** The library's own walk over a frame misplaces block checksums, and trusts the blocks' sizes. */
const inflateLz4: Inflate = (packed, out) => {
  const view = viewOf(packed);
  let written = 0;
  for (let at = 0; written < out.length;) {
    if (view.getUint32(at, true) !== LZ4_MAGIC) throw new RangeError("Not an LZ4 frame");
    const flags = packed[at + 4];
    const [blockSum, contentSize, contentSum] = [
      flags & 0x10 ? 4 : 0,
      flags & 0x08 ? 8 : 0,
      flags & 0x04 ? 4 : 0,
    ];
    at += 7 + contentSize;
    for (let word; (word = view.getUint32(at, true)) !== 0;) {
      const block = packed.subarray(at + 4, at + 4 + (word & 0x7fffffff));
      if (word >>> 31) out.set(block, written);
      written =
        word >>> 31 ? written + block.length : lz4.decompressBlock(block, out, 0, block.length, written);
      if (!(written <= out.length)) throw new RangeError("More data than declared");
      at += 4 + block.length + blockSum;
    }
    at += 4 + contentSum;
  }
};

const inflateBzip2: Inflate = (packed, out) => {
  let [read, written] = [0, 0];
  const input = new bzip2.Stream();
  const output = new bzip2.Stream();
  input.readByte = () => {
    if (read >= packed.length) throw new RangeError("The data ends early");
    return packed[read++];
  };
  output.writeByte = (byte) => {
    if (written >= out.length) throw new RangeError("More data than declared");
    out[written++] = byte;
  };
  input.eof = () => false;
  bzip2.decode(input, output);
};

interface ZstdFrame {
  packed: Uint8Array;
  /** As declared, or else the most that its blocks can hold. */
  bytes: number;
}

/** Reads the headers alone, so the size is known before any memory is taken. */
export function zstdFrames(packed: Uint8Array): ZstdFrame[] {
  const view = viewOf(packed);
  const frames: ZstdFrame[] = [];
  for (let at = 0; at + 9 <= packed.length;) {
    const [start, magic, flags] = [at, view.getUint32(at, true), packed[at + 4]];
    if (magic >>> 4 === ZSTD_SKIPPABLE_MAGIC) {
      at += 8 + view.getUint32(at + 4, true);
      continue;
    }
    if (magic !== ZSTD_MAGIC) break;
    const oneSegment = (flags >> 5) & 1;
    const size = [oneSegment ? SCALARS.uint8 : undefined, SCALARS.uint16, SCALARS.uint32, SCALARS.uint64][
      flags >> 6
    ];
    at += 6 - oneSegment + [0, 1, 2, 4][flags & 3];
    if (at + (size?.bytes ?? 0) > packed.length) break;
    const declared = size ? size.read(view, at) + (size.bytes === 2 ? 256 : 0) : Infinity;
    at += size?.bytes ?? 0;
    let most = 0;
    for (let last = false; !last && at + 3 <= packed.length;) {
      const header = packed[at] | (packed[at + 1] << 8) | (packed[at + 2] << 16);
      const [type, blockBytes] = [(header >> 1) & 3, header >> 3];
      const [repeatsOneByte, compressed] = [type === 1, type === 2];
      last = (header & 1) === 1;
      most += compressed ? ZSTD_LARGEST_BLOCK : blockBytes;
      at += 3 + (repeatsOneByte ? 1 : blockBytes);
    }
    at += flags & 4 ? 4 : 0;
    frames.push({ packed: packed.subarray(start, at), bytes: Math.min(declared, most) });
  }
  return frames;
}

const inflateZstd: Inflate = (packed, out) => {
  const frames = zstdFrames(packed);
  if (frames.length === 0) throw new RangeError("Not a Zstandard frame");
  let written = 0;
  for (const frame of frames) {
    if (frame.bytes > 0) decompress(frame.packed, out.subarray(written, written + frame.bytes));
    written += frame.bytes;
  }
};

const INFLATERS = new Map([
  ["lz4", inflateLz4],
  ["bz2", inflateBzip2],
  ["zstd", inflateZstd],
]);

export const isCompression = (name: string): boolean => INFLATERS.has(name);

export interface Inflated {
  /** Zeros from the damage on. */
  bytes: Uint8Array;
  whole: boolean;
}

export function inflate(method: string, packed: Uint8Array, size: number): Inflated {
  const inflater = INFLATERS.get(method);
  if (!inflater)
    throw new PlumblineError(
      "unsupported-format",
      `The log is compressed with ${JSON.stringify(method)}. Write it with zstd, lz4, bz2 or none.`,
    );
  const bytes = new Uint8Array(size);
  try {
    inflater(packed, bytes);
    return { bytes, whole: true };
  } catch {
    return { bytes, whole: false };
  }
}

/** One chunk or message of a file, whose size is checked first. */
export function inflateRecord(
  method: string,
  packed: Uint8Array,
  size: number,
  budget: ExpansionBudget,
): Inflated {
  checkLimit("A compressed chunk of the log", "recordBytes", size);
  budget.take("The log", size);
  return inflate(method, packed, size);
}

export const zstdSize = (packed: Uint8Array): number =>
  zstdFrames(packed).reduce((sum, { bytes }) => sum + bytes, 0);
