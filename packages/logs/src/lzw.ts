/** Expands the `.Z` files of Unix's `compress`, in which GNSS archives keep their older RINEX files. */

const HEADER_BYTES = 3;
const [FIRST_WIDTH, MOST_WIDTH] = [9, 16];
const LITERALS = 256;
const CLEAR = 256;
/** Codes are written eight at a time, and a change of width skips the rest of such a group. */
const GROUP_CODES = 8;
const CHUNK_BYTES = 1 << 18;

/** Hands over the expanded bytes chunk by chunk. False if it met a code that cannot be. */
export function expandLzw(bytes: Uint8Array, take: (chunk: Uint8Array) => void): boolean {
  const mostWidth = bytes[2] & 0x1f;
  const hasClear = (bytes[2] & 0x80) !== 0;
  if (mostWidth < FIRST_WIDTH || mostWidth > MOST_WIDTH) return false;
  // Each code stands for an earlier one followed by one byte.
  const prefixes = new Uint16Array(1 << MOST_WIDTH);
  const suffixes = new Uint8Array(1 << MOST_WIDTH).map((_, code) => code);
  const lengths = new Uint32Array(1 << MOST_WIDTH).fill(1);
  const out = new Uint8Array(CHUNK_BYTES + (1 << MOST_WIDTH));
  const firstFree = hasClear ? CLEAR + 1 : LITERALS;
  let [free, width, previous, filled, codes] = [firstFree, FIRST_WIDTH, -1, 0, 0];
  let bit = 8 * HEADER_BYTES;
  const setWidth = (next: number): void => {
    bit += width * ((GROUP_CODES - (codes % GROUP_CODES)) % GROUP_CODES);
    [width, codes] = [next, 0];
  };

  while (bit + width <= 8 * bytes.length) {
    const at = Math.floor(bit / 8);
    const code =
      ((bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16)) >> (bit % 8)) & ((1 << width) - 1);
    bit += width;
    codes++;
    if (hasClear && code === CLEAR) {
      setWidth(FIRST_WIDTH);
      [free, previous] = [firstFree, -1];
      continue;
    }
    if (code > free || (previous < 0 && code >= LITERALS)) return false;
    // A code may be used just before it is defined: it is then the previous one and that one's first byte.
    const start = filled;
    let known = code === free ? previous : code;
    filled += lengths[known];
    for (let i = filled - 1; i >= start; i--, known = prefixes[known]) out[i] = suffixes[known];
    if (code === free) out[filled++] = out[start];
    if (previous >= 0 && free < 1 << mostWidth) {
      prefixes[free] = previous;
      suffixes[free] = out[start];
      lengths[free++] = lengths[previous] + 1;
    }
    if (free === 1 << width && width < mostWidth) setWidth(width + 1);
    previous = code;
    if (filled < CHUNK_BYTES) continue;
    take(out.slice(0, filled));
    filled = 0;
  }
  take(out.slice(0, filled));
  return true;
}
