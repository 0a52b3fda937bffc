import { execFileSync } from "node:child_process";
import fc from "fast-check";
import { expect, test } from "vitest";
import { expandLzw } from "./lzw.ts";
import { readRecording } from "./read.ts";

/** Starts its table afresh whenever it is full. */
function compress(bytes, mostWidth) {
  let [bits, width, inGroup, table, held] = ["", 9, 0, new Map(), bytes[0]];
  const put = (code) => {
    bits += [...code.toString(2).padStart(width, "0")].reverse().join("");
    inGroup = (inGroup + 1) % 8;
  };
  const setWidth = (next) => {
    while (inGroup > 0) put(0);
    width = next;
  };
  for (const byte of bytes.subarray(1)) {
    const known = table.get(256 * held + byte);
    if (known === undefined) {
      put(held);
      if (257 + table.size === 2 ** width && width < mostWidth) setWidth(width + 1);
      table.set(256 * held + byte, 257 + table.size);
      if (257 + table.size > 2 ** mostWidth) {
        put(256);
        setWidth(9);
        table = new Map();
      }
    }
    held = known ?? byte;
  }
  put(held);
  const packed = bits.match(/.{1,8}/g).map((eight) => parseInt([...eight].reverse().join(""), 2));
  return Buffer.from([0x1f, 0x9d, 0x80 | mostWidth, ...packed]);
}

function expand(bytes) {
  const chunks = [];
  return expandLzw(bytes, (chunk) => chunks.push(chunk)) ? Buffer.concat(chunks) : null;
}

const rows = Array.from({ length: 3000 }, (_, i) => `${i / 100},0,0,9.8,0,0,${Math.sin(i).toFixed(3)}\n`);
const TEXT = Buffer.from(
  `time [s],ax,ay,az,gx [rad/s],gy [rad/s],gz [rad/s]\n${rows.join("")}${"\n".repeat(300_000)}`,
);

test.each([10, 12, 16])("codes of up to %i bits expand as gzip expands them", (mostWidth) => {
  const packed = compress(TEXT, mostWidth);
  expect(execFileSync("gzip", ["-dc"], { input: packed }).equals(TEXT)).toBe(true);
  expect(expand(packed).equals(TEXT)).toBe(true);
});

test("a .Z file is read, and a damaged one refused", async () => {
  const bytes = compress(TEXT, 16);
  expect((await readRecording([{ name: "a.Z", bytes }])).imu.samples).toBe(3000);
  await expect(readRecording([{ name: "a.Z", bytes: bytes.fill(255, 50, 60) }])).rejects.toMatchObject({
    code: "corrupt-archive",
  });
});

test("random codes expand or are refused", () => {
  const survives = (codes) =>
    void expect(() => expand(Buffer.from([0x1f, 0x9d, 0x90, ...codes]))).not.toThrow();
  fc.assert(fc.property(fc.uint8Array({ maxLength: 60 }), survives), { seed: 1, numRuns: 50 });
});
