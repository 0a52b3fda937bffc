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
const SAMPLE_WIDTH = 3;
/** What a saved figure holds: its colours would pass for readings. */
const FIGURE = /^hg[SM]_\d+$/;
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

interface Matrix {
  kind: number;
  rows: number;
  columns: number;
  label: Uint8Array;
  /** What it holds: the first element, and the rest. */
  first: Element;
  rest: Generator<Element, undefined>;
}

/** Undefined unless it has two dimensions and holds something. */
function matrixIn(element?: Element): Matrix | undefined {
  if (element?.type !== MATRIX) return undefined;
  const rest = elementsOf(element.data);
  const [flags, shape, label, first] = [0, 1, 2, 3].map(() => rest.next().value);
  if (!flags || !shape || !label || !first || shape.data.length !== 8) return undefined;
  const [rows, columns] = [0, 4].map((at) => viewOf(shape.data).getInt32(at, true));
  return rows > 0 && columns > 0
    ? { kind: flags.data[0], rows, columns, label: label.data, first, rest }
    : undefined;
}

const isNumeric = ({ kind }: Matrix): boolean => kind >= CLASSES.firstNumeric && kind <= CLASSES.lastNumeric;

/** Column after column. Undefined if there are not as many as it declares. */
function numbersOf({ rows, columns, first }: Matrix): ((index: number) => number) | undefined {
  const scalar = NUMBERS[first.type];
  if (!scalar || first.data.length !== rows * columns * scalar.bytes) return undefined;
  const view = viewOf(first.data);
  return (index) => scalar.read(view, index * scalar.bytes);
}

/** Empty unless the element is a text of one word, in 8 or 16 bits a letter. */
function wordIn(element?: Element): string {
  const text = matrixIn(element);
  if (text?.kind !== CLASSES.text) return "";
  const word = String.fromCharCode(...text.first.data.subarray(0, 128).filter(Boolean));
  return /^\w+$/.test(word) ? word : "";
}

/** Takes a struct's first elements. Those left are its values, field after field. */
function fieldsOf({ first, rest }: Matrix): string[] {
  const [length, names] = [first.data[0], rest.next().value?.data];
  if (!length || !names) return [];
  const count = Math.min(Math.floor(names.length / length), LIMITS.tableColumns);
  return Array.from({ length: count }, (_, k) => textAt(names, k * length, length));
}

/** An array of structs that are one sample each. A field counts if it always holds as many numbers, three at most, or none. */
function samplesIn(structs: Matrix, name: string): MatArray[] {
  const fields = fieldsOf(structs).map((field) => ({
    name: `${name}.${field}`,
    columns: 0,
    sound: true,
    values: [] as number[],
  }));
  if (fields.length === 0) return [];
  let count = 0;
  for (const element of structs.rest) {
    const [field, cell] = [fields[count++ % fields.length], matrixIn(element)];
    const number = cell && isNumeric(cell) ? numbersOf(cell) : undefined;
    const size = cell ? cell.rows * cell.columns : 0;
    field.columns ||= size;
    if (cell && (!number || size !== field.columns || size > SAMPLE_WIDTH)) field.sound = false;
    for (let k = 0; field.sound && k < SAMPLE_WIDTH; k++)
      field.values.push(number && k < size ? number(k) : NaN);
  }
  const rows = Math.floor(count / fields.length);
  return fields
    .filter(({ sound, columns }) => sound && columns > 0 && rows > 0)
    .map(({ name, columns, values }) => ({
      name,
      rows,
      columns,
      at: (row, column) => values[row * SAMPLE_WIDTH + column],
    }));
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
      if (element?.type === MATRIX) this.addMatrix(matrixIn(element), "", 0);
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

  private addMatrix(matrix: Matrix | undefined, path: string, depth: number): void {
    if (!matrix) return;
    const { kind, rows, columns, label, first, rest } = matrix;
    const name = path || textAt(label, 0, Math.min(63, label.length));
    // Objects keep their insides in an array with no name.
    if (name === "" || FIGURE.test(name) || this.arrays.length > LIMITS.tableColumns) return;
    if (kind === CLASSES.cell && rows * columns <= LIMITS.tableColumns) {
      const words = Array.from({ length: rows * columns }, (_, i) =>
        wordIn(i === 0 ? first : rest.next().value),
      );
      if (words.every(Boolean)) this.wordLists.set(name, words);
    } else if (kind === CLASSES.struct && rows * columns > 1) this.arrays.push(...samplesIn(matrix, name));
    else if (kind === CLASSES.struct && depth < DEEPEST_NESTING)
      for (const field of fieldsOf(matrix))
        this.addMatrix(matrixIn(rest.next().value), `${name}.${field}`, depth + 1);
    else if (isNumeric(matrix)) {
      const number = numbersOf(matrix);
      if (number) this.arrays.push({ name, rows, columns, at: (row, column) => number(column * rows + row) });
      else this.damaged++;
    }
  }
}
