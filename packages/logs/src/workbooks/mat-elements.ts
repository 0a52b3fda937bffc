/** The numeric arrays of a MATLAB file of version 5 to 7: tagged elements, which may be compressed. */
import { inflateSync } from "node:zlib";
import { checkLimit, LIMITS, tooLarge } from "../limits.ts";
import type { ExpansionBudget } from "../limits.ts";
import { SCALARS, textAt, viewOf } from "../readers/scalars.ts";
import type { Scalar } from "../readers/scalars.ts";

export interface MatArray {
  /** With the names of the structs that it stands in. */
  name: string;
  rows: number;
  columns: number;
  at: (row: number, column: number) => number;
}

const HEADER_BYTES = 128;
const [MATRIX, COMPRESSED] = [14, 15];
const CLASSES = { cell: 1, struct: 2, text: 4, firstNumeric: 6, lastNumeric: 15 };
const DEEPEST_NESTING = 6;
const { int8, uint8, int16, uint16, int32, uint32, float32, float64, int64, uint64 } = SCALARS;
const NUMBERS: Partial<Record<number, Scalar>> = {
  1: int8,
  2: uint8,
  3: int16,
  4: uint16,
  5: int32,
  6: uint32,
  7: float32,
  9: float64,
  12: int64,
  13: uint64,
};

interface Element {
  type: number;
  data: Uint8Array;
}

/** Up to the first that is cut short, which is given last with no type. */
function* elementsOf(bytes: Uint8Array): Generator<Element, undefined> {
  const view = viewOf(bytes);
  for (let at = 0; at + 8 <= bytes.length;) {
    // Up to four bytes share their tag's eight.
    const short = view.getUint16(at + 2, true);
    const [type, size, start] = short
      ? [view.getUint16(at, true), short, at + 4]
      : [view.getUint32(at, true), view.getUint32(at + 4, true), at + 8];
    if (start + size > bytes.length) return void (yield { type: 0, data: bytes.subarray(at) });
    yield { type, data: bytes.subarray(start, start + size) };
    at = short ? at + 8 : start + (type === COMPRESSED ? size : 8 * Math.ceil(size / 8));
  }
}

/** Empty unless the element is a text of one word, in 8 or 16 bits a letter. */
function wordIn(element?: Element): string {
  const parts = elementsOf(element?.data ?? new Uint8Array());
  const [flags, , , letters] = [0, 1, 2, 3].map(() => parts.next().value);
  if (flags?.data[0] !== CLASSES.text || !letters) return "";
  const word = String.fromCharCode(...letters.data.subarray(0, 128).filter(Boolean));
  return /^\w+$/.test(word) ? word : "";
}

export class MatFile {
  readonly arrays: MatArray[] = [];
  /** The cell arrays that hold only words. */
  readonly wordLists = new Map<string, string[]>();
  damaged = 0;

  constructor(bytes: Uint8Array, fileName: string, budget: ExpansionBudget) {
    for (const { type, data } of elementsOf(bytes.subarray(HEADER_BYTES))) {
      const expanded = type === COMPRESSED ? this.expand(data, fileName, budget) : undefined;
      const element = expanded ? elementsOf(expanded).next().value : { type, data };
      if (element?.type === MATRIX) this.addMatrix(element.data, "", 0);
      else this.damaged++;
      checkLimit(fileName, "tableColumns", this.arrays.length);
    }
  }

  private expand(data: Uint8Array, fileName: string, budget: ExpansionBudget): Uint8Array | undefined {
    let expanded;
    try {
      expanded = inflateSync(data, { maxOutputLength: LIMITS.recordBytes });
    } catch (error) {
      if (error instanceof RangeError) throw tooLarge(`A variable of ${fileName}`, "recordBytes");
      return undefined;
    }
    budget.take(fileName, expanded.length);
    return expanded;
  }

  private addMatrix(bytes: Uint8Array, path: string, depth: number): void {
    const elements = elementsOf(bytes);
    const [flags, shape, label, first] = [0, 1, 2, 3].map(() => elements.next().value);
    if (!flags || !shape || !label || !first || shape.data.length !== 8) return;
    const [rows, columns] = [0, 4].map((at) => viewOf(shape.data).getInt32(at, true));
    const name = path || textAt(label.data, 0, Math.min(63, label.data.length));
    const kind = flags.data[0];
    if (kind === CLASSES.cell && rows * columns <= LIMITS.tableColumns) {
      const words = Array.from({ length: rows * columns }, (_, i) =>
        wordIn(i === 0 ? first : elements.next().value),
      );
      if (words.every(Boolean)) this.wordLists.set(name, words);
    }
    if (kind === CLASSES.struct && rows * columns === 1 && depth < DEEPEST_NESTING) {
      const [length, names] = [first.data[0], elements.next().value?.data ?? first.data];
      let at = 0;
      for (const { type, data } of elements) {
        if (type !== MATRIX || this.arrays.length > LIMITS.tableColumns) break;
        this.addMatrix(data, `${name}.${textAt(names, length * at++, length)}`, depth + 1);
      }
    }
    // Objects keep their insides in an array with no name.
    if (name === "" || kind < CLASSES.firstNumeric || kind > CLASSES.lastNumeric || rows < 1 || columns < 1)
      return;
    const scalar = NUMBERS[first.type];
    if (!scalar || first.data.length !== rows * columns * scalar.bytes) return void this.damaged++;
    const view = viewOf(first.data);
    const at = (row: number, column: number): number =>
      scalar.read(view, (column * rows + row) * scalar.bytes);
    this.arrays.push({ name, rows, columns, at });
  }
}
