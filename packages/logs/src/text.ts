/** Text as bytes, so that no large file becomes one string. */
import { Buffer } from "node:buffer";

export const LF = 10;
export const CR = 13;
/** Longer lines are binary data, and are cut. */
const LONGEST_LINE = 1 << 20;

export const asBuffer = (bytes: Uint8Array): Buffer =>
  Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);

/** Where the line that holds `at` ends, before its line break. */
export function lineEnd(bytes: Uint8Array, at: number): number {
  while (at < bytes.length && bytes[at] !== LF && bytes[at] !== CR) at++;
  return at;
}

/** Where the line after the break at `end` starts. A break is LF, CR, CR LF, or the CR CR LF of a double conversion. */
export function nextLine(bytes: Uint8Array, end: number): number {
  if (bytes[end] !== CR) return end + 1;
  if (bytes[end + 1] === LF) return end + 2;
  return bytes[end + 1] === CR && bytes[end + 2] === LF ? end + 3 : end + 1;
}

/** Each line as Latin-1 text without its break, with its number from 1 and whether a break ended it. */
export function forEachLine(
  bytes: Uint8Array,
  visit: (text: string, line: number, ended: boolean) => void,
): void {
  const buffer = asBuffer(bytes);
  for (let at = 0, line = 1; at < bytes.length; line++) {
    const end = lineEnd(bytes, at);
    visit(buffer.toString("latin1", at, Math.min(end, at + LONGEST_LINE)), line, end < bytes.length);
    at = nextLine(bytes, end);
  }
}

/** UTF-8 where it is valid, else the Western code page, which has °, ² and µ where Latin-1 does. */
export function decodeText(bytes: Uint8Array): string {
  const text = asBuffer(bytes).toString("utf8");
  return text.includes("\uFFFD") ? asBuffer(bytes).toString("latin1") : text;
}

/** The byte order of UTF-16 text, by its mark or by the zeros that ASCII leaves in every other byte. */
function utf16Order(bytes: Uint8Array): "le" | "be" | null {
  const head = bytes.subarray(0, 512);
  const pairs = head.length >> 1;
  const asciiPairs = (low: number): number => {
    let count = 0;
    for (let i = 0; i < 2 * pairs; i += 2)
      if (head[i + 1 - low] === 0 && head[i + low] >= 9 && head[i + low] < 127) count++;
    return count;
  };
  const needed = (marked: boolean): number => (marked ? 0.3 * (pairs - 1) : Math.max(4, 0.9 * pairs));
  if (asciiPairs(0) >= needed(head[0] === 0xff && head[1] === 0xfe)) return "le";
  return asciiPairs(1) >= needed(head[0] === 0xfe && head[1] === 0xff) ? "be" : null;
}

const RECODED_CHUNK = 1 << 24;

/** UTF-16 text as UTF-8, and any text without its byte-order mark. Other bytes stay as they are. */
export function normalizeText(bytes: Uint8Array): Uint8Array {
  const order = utf16Order(bytes);
  if (order) {
    const decoder = new TextDecoder(`utf-16${order}`);
    const chunks: Uint8Array[] = [];
    for (let at = 0; at < bytes.length; at += RECODED_CHUNK)
      chunks.push(Buffer.from(decoder.decode(bytes.subarray(at, at + RECODED_CHUNK), { stream: true })));
    return Buffer.concat(chunks);
  }
  return bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? bytes.subarray(3) : bytes;
}
