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
