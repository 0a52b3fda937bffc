/** The WebAssembly loops of ../assembly, which parse and format plain rows of numbers. */
import { WASM_BASE64 } from "./generated/wasm.ts";

type Parsing = "WINDOW_BYTES" | "MOST_CELLS" | "WINDOW" | "SLOTS" | "GATHERED";
type Formatting = "MOST_NUMBERS" | "SERIES" | "DECIMALS" | "TEXT";

interface Kernel extends Record<Parsing | Formatting, { value: number }> {
  memory: WebAssembly.Memory;
  parseRows(start: number, separator: number, mark: number, cells: number, mostRows: number): number;
  stoppedAt(): number;
  gather(rows: number, cells: number, slots: number): void;
  putColumn(column: number, columns: number, rows: number, stride: number, scale: number): void;
  formatRows(rows: number, columns: number): number;
}

export const kernel = new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(WASM_BASE64, "base64")))
  .exports as unknown as Kernel;
