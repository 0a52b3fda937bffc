import { brotliCompressSync, constants } from "node:zlib";
import fc from "fast-check";
import { uniformInt } from "pure-rand/distribution/uniformInt";
import { xoroshiro128plus } from "pure-rand/generator/xoroshiro128plus";
import { expect, test } from "vitest";
import { CHUNK_BYTES, pack, unpack } from "./packing.ts";

function noise(letters: string, length: number) {
  const random = xoroshiro128plus(1);
  const bytes = Buffer.from(letters, "latin1");
  return Buffer.alloc(length).map(() => bytes[uniformInt(random, 0, bytes.length - 1)]) as Buffer;
}
const table = noise("01234567890123456789.,-\r\n", 50_000);
/** At an odd place, as the rest of a file's buffer may be. */
const unpacked = (packed: Buffer) => unpack(packed, Buffer.alloc(CHUNK_BYTES + 1).subarray(1));

test("a table of noisy numbers takes half its size, without Brotli", async () => {
  const chunk = Buffer.concat([Buffer.from("time [s];température [°C]\n"), table]);
  const packed = await pack(chunk);
  expect(packed[0]).toBe(0x11);
  expect(packed.length).toBeLessThan(0.505 * chunk.length);
  expect((await unpacked(packed)).equals(chunk)).toBe(true);
});

test("a chunk of any length comes back, however many other bytes stray into it", async () => {
  const strays = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 400, size: "max" });
  const property = fc.asyncProperty(
    fc.integer({ min: 1, max: table.length }),
    strays,
    async (length, strays) => {
      const chunk = Buffer.from(table.subarray(0, length));
      for (const [at, byte] of strays) chunk[at % length] = byte;
      const packed = await pack(chunk);
      return packed.length < 0.6 * length + 500 && (await unpacked(packed)).equals(chunk);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

test("Brotli of any window is still read", async () => {
  for (let bits = 10; bits <= 24; bits++) {
    const params = { [constants.BROTLI_PARAM_QUALITY]: 2, [constants.BROTLI_PARAM_LGWIN]: bits };
    expect((await unpacked(brotliCompressSync(table, { params }))).equals(table)).toBe(true);
  }
});
