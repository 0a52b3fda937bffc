/** u-blox frames: B5 62, class, id, length, payload, checksum. They may lie anywhere among other data. */
const SYNC = [0xb5, 0x62];
const HEADER_BYTES = 6;
const CHECKSUM_BYTES = 2;
/** RXM-RAWX with 255 measurements is the longest that receivers send. */
const LONGEST_PAYLOAD = 8192;
/** Tells a broken frame from two bytes of another protocol that happen to match. */
const CLASSES = new Set([0x01, 0x02, 0x04, 0x05, 0x06, 0x0a, 0x0b, 0x0d, 0x10, 0x13, 0x21, 0x27, 0x28, 0x29]);
/** A file of nothing but false starts would otherwise be summed over a thousand times. */
const MOST_FAILED_PASSES = 32;

function checksumHolds(bytes: Uint8Array, from: number, to: number): boolean {
  let [a, b] = [0, 0];
  for (let i = from; i < to; i++) {
    a = (a + bytes[i]) & 0xff;
    b = (b + a) & 0xff;
  }
  return bytes[to] === a && bytes[to + 1] === b;
}

/** Visits each sound frame with its class and id as one number, such as 0x0107. Returns how many were broken. */
export function forEachFrame(bytes: Uint8Array, visit: (message: number, payload: DataView) => void): number {
  let broken = 0;
  let bytesToWaste = MOST_FAILED_PASSES * (bytes.length + LONGEST_PAYLOAD);
  for (let at = bytes.indexOf(SYNC[0]); at >= 0 && bytesToWaste > 0; at = bytes.indexOf(SYNC[0], at + 1)) {
    if (bytes[at + 1] !== SYNC[1]) continue;
    const length = bytes[at + 4] | (bytes[at + 5] << 8);
    const end = at + HEADER_BYTES + length;
    const fits = length <= LONGEST_PAYLOAD && end + CHECKSUM_BYTES <= bytes.length;
    if (fits && checksumHolds(bytes, at + SYNC.length, end)) {
      const payload = new DataView(bytes.buffer, bytes.byteOffset + at + HEADER_BYTES, length);
      visit((bytes[at + 2] << 8) | bytes[at + 3], payload);
      at = end + CHECKSUM_BYTES - 1;
      continue;
    }
    if (fits) bytesToWaste -= length;
    if (CLASSES.has(bytes[at + 2]) || at + 2 === bytes.length) broken++;
  }
  return broken;
}

export function hasFrame(bytes: Uint8Array): boolean {
  let found = false;
  forEachFrame(bytes, (message) => (found ||= CLASSES.has(message >> 8)));
  return found;
}
