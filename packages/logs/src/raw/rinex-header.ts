/** What RINEX's observation and navigation files share: the header, and numbers and dates in fixed columns. */
import type { Klobuchar } from "@plumbline/gnss/atmosphere";

export const labelOf = (line: string): string => line.slice(60).trim();

/** NaN for a blank or damaged field. Fortran writes exponents with D. */
export function numberAt(line: string, start: number, width: number): number {
  const text = line.slice(start, start + width).trim();
  if (text === "") return NaN;
  const value = Number(text);
  return Number.isNaN(value) ? Number(text.replace(/[dD]/, "e")) : value;
}

/** `yy mm dd hh mm ss.s` as whole minutes in Unix seconds, on the file's own time scale, and the seconds beyond. */
export function parseDate(text: string): { minuteS: number; seconds: number } | null {
  const fields = text.trim().split(/ +/).map(Number);
  const [shortYear, month, day, hour, minute, seconds] = fields;
  const year = shortYear >= 100 ? shortYear : shortYear + (shortYear < 80 ? 2000 : 1900);
  const valid =
    fields.length === 6 &&
    fields.every((field) => field >= 0) &&
    year >= 1980 &&
    year < 2200 &&
    month >= 1 &&
    month <= 12 &&
    day >= 1 &&
    day <= 31 &&
    hour <= 24 &&
    minute <= 60 &&
    seconds < 61;
  return valid ? { minuteS: Date.UTC(year, month - 1, day, hour, minute) / 1000, seconds } : null;
}

const TIME_SYSTEMS: Partial<Record<string, string>> = { R: "GLO", C: "BDT" };
const IONOSPHERE_SYSTEMS: Partial<Record<string, Klobuchar["system"]>> = {
  GPS: "gps",
  QZS: "qzss",
  BDS: "beidou",
};
/** Version 2 has one list of observation types for all systems. */
const ALL_SYSTEMS = "*";

export class RinexHeader {
  readonly version: number;
  /** O for observations, N for GPS or mixed ephemerides, and so on. */
  readonly type: string;
  timeSystem: string;
  readonly ionosphere = new Map<Klobuchar["system"], { alpha?: number[]; beta?: number[] }>();
  private readonly types = new Map<string, string[]>();
  private readonly scales = new Map<string, number>();
  /** What a continuation line belongs to. */
  private lastSystem = ALL_SYSTEMS;
  private lastScale = 1;

  constructor(firstLine: string) {
    this.version = numberAt(firstLine, 0, 9);
    this.type = firstLine.charAt(20).toUpperCase();
    this.timeSystem = TIME_SYSTEMS[firstLine.charAt(40)] ?? "GPS";
  }

  typesOf(letter: string): readonly string[] {
    return this.types.get(letter) ?? this.types.get(ALL_SYSTEMS) ?? [];
  }

  /** What the file's numbers of this type were multiplied by. */
  scaleOf(letter: string, type: string): number {
    return this.scales.get(letter + type) ?? this.scales.get(letter) ?? 1;
  }

  /** Takes a line of the header, or of an event record in mid-file. */
  read(line: string): void {
    const words = (start: number): string[] => line.slice(start, 60).match(/\S+/g) ?? [];
    switch (labelOf(line)) {
      case "# / TYPES OF OBSERV":
        return this.listTypes(ALL_SYSTEMS, line.slice(0, 6).trim() !== "", words(6));
      case "SYS / # / OBS TYPES":
        if (line[0] !== " ") this.lastSystem = line[0];
        return this.listTypes(this.lastSystem, line[0] !== " ", words(6));
      case "SYS / SCALE FACTOR":
        if (line[0] !== " ") [this.lastSystem, this.lastScale] = [line[0], numberAt(line, 2, 4) || 1];
        for (const type of words(10).length > 0 ? words(10) : [""])
          this.scales.set(this.lastSystem + type, this.lastScale);
        return;
      case "TIME OF FIRST OBS":
        this.timeSystem = line.slice(48, 51).trim() || this.timeSystem;
        return;
      case "ION ALPHA":
        return this.setIonosphere("GPSA", line, 2);
      case "ION BETA":
        return this.setIonosphere("GPSB", line, 2);
      case "IONOSPHERIC CORR":
        return this.setIonosphere(line.slice(0, 4), line, 5);
    }
  }

  private listTypes(system: string, isFirstLine: boolean, types: string[]): void {
    const list = isFirstLine ? [] : (this.types.get(system) ?? []);
    list.push(...types);
    this.types.set(system, list);
  }

  private setIonosphere(kind: string, line: string, start: number): void {
    const system = IONOSPHERE_SYSTEMS[kind.slice(0, 3)];
    const terms = [0, 1, 2, 3].map((i) => numberAt(line, start + 12 * i, 12));
    if (system)
      this.ionosphere.set(system, {
        ...this.ionosphere.get(system),
        [kind[3] === "A" ? "alpha" : "beta"]: terms,
      });
  }
}

/** Reads what follows a header, line by line. */
export interface RinexBody {
  /** `ended` is false for a last line without a break, which may be cut short. */
  read(text: string, line: number, ended: boolean): void;
  finish(): void;
}

export type OnDamage = (line: number) => void;
