import type { Warning } from "@plumbline/contracts/common";
import { PlumblineError } from "@plumbline/contracts/errors";
import type { ReadOptions } from "@plumbline/contracts/reading";
import type { Assumption, LogFile, Origin } from "../recording.ts";

/** A reader's part, with where it came from. */
export type Located<Part> = Part & { file: LogFile; format: string };

interface Traceable {
  file: LogFile;
  lineOf?: (sample: number) => number;
}

export const placeOf = ({ file, lineOf }: Traceable, sample: number): string =>
  `${lineOf ? `line ${lineOf(sample)}` : `sample ${sample + 1}`} of ${file.name}`;

export const errorAt = (part: Traceable, sample: number, code: string, message: string): PlumblineError =>
  new PlumblineError(code, message, { file: part.file.name, line: part.lineOf?.(sample) });

export const plural = (count: number, thing: string, things = `${thing}s`): string =>
  `${count} ${count === 1 ? thing : things}`;

/** The options of one reading, and what it has assumed and warned of so far. Each is said once. */
export class Notes {
  readonly assumptions: Assumption[] = [];
  readonly warnings: Warning[] = [];

  constructor(
    readonly options: ReadOptions,
    /** Warn of what only the user can settle, instead of refusing. */
    readonly lenient: boolean,
  ) {}

  assume(topic: Assumption["topic"], origin: Origin, message: string): void {
    if (!this.assumptions.some((one) => one.message === message))
      this.assumptions.push({ topic, origin, message });
  }

  warn(code: string, message: string): void {
    if (!this.warnings.some((one) => one.message === message)) this.warnings.push({ code, message });
  }

  ask(error: PlumblineError): void {
    if (!this.lenient) throw error;
    this.warn(error.code, error.message);
  }

  take({ assumptions = [], warnings = [] }: { assumptions?: Assumption[]; warnings?: Warning[] }): void {
    for (const { topic, origin, message } of assumptions) this.assume(topic, origin, message);
    for (const { code, message } of warnings) this.warn(code, message);
  }
}
