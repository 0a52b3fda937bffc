import fc from "fast-check";
import { expect, test } from "vitest";
import { PlainRows } from "./plain-rows.ts";

const SHAPE = { separator: 44, mark: 46, cells: 3, slots: [Int32Array.of(2, 0)] };

function take(text, mostRows = 1e5) {
  const output = new Float64Array(2 * mostRows);
  const plain = new PlainRows(new TextEncoder().encode(text), SHAPE);
  const rows = plain.take(0, [output], 0, mostRows);
  return { values: [...output.subarray(0, 2 * rows)], rest: text.slice(plain.stoppedAt) };
}

test("a number is read exactly as the language reads it, or its row is left alone", () => {
  fc.assert(
    fc.property(fc.stringMatching(/^ ?-?\d{0,12}\.?\d{0,12}([eE][-+]?\d{1,3})?$/), (cell) => {
      const row = `${cell},0,1\n`;
      const { values, rest } = take(row, 1);
      expect(values).toEqual(rest === "" ? [1, Number(cell)] : []);
      if (/^-?\d{1,6}\.\d{1,9}$/.test(cell)) expect(rest).toBe("");
    }),
    { seed: 1, numRuns: 2000 },
  );
});

test.each(["\n", "\r\n", "\r", "\r\r\n"])(
  "no row is lost between windows, with the line end %j",
  (lineEnd) => {
    const rows = Array.from({ length: 30_000 }, (_, i) => i);
    const { values, rest } = take(`${rows.map((i) => `${i},0,-${i}.5${lineEnd}`).join("")}1,two,3\n`);
    expect(rest).toBe("1,two,3\n");
    expect(values.join()).toBe(rows.flatMap((i) => [-i - 0.5, i]).join());
  },
);
