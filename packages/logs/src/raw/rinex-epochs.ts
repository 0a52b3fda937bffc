/** Turns the epochs of a RINEX observation file, plain or compact, into observations. */
import { gpsTimeFromGpsCalendar, leapSeconds } from "@plumbline/geodesy/gps-time";
import type { ObservationsBuilder } from "@plumbline/gnss/observations";
import { bandName, rangeRateFromDoppler, SIGNAL, SYSTEM_FACTS } from "@plumbline/gnss/signals";
import { parseDate } from "./rinex-header.ts";
import type { RinexHeader } from "./rinex-header.ts";

export interface EpochLine {
  /** 0 and 1 hold observations, 2 to 5 header lines, 6 cycle slips. */
  flag: number;
  /** Of satellites, or of header lines. */
  count: number;
  date: ReturnType<typeof parseDate>;
}

export function parseEpochLine(text: string, version: number): EpochLine {
  const flagAt = version < 3 ? 28 : 31;
  return {
    flag: Number(text.charAt(flagAt)),
    count: Number(text.slice(flagAt + 1, flagAt + 4)),
    date: parseDate(text.slice(1, flagAt - 2)),
  };
}

export const isEvent = ({ flag }: EpochLine): boolean => flag >= 2 && flag <= 5;

/** The signal in each system's band, and its tracking codes in order of preference. */
const USED_BANDS: Partial<Record<string, { signal: number; codes: string }>> = {
  G1: { signal: SIGNAL.gpsL1, codes: "CWPYXLS" },
  J1: { signal: SIGNAL.qzssL1, codes: "CXLS" },
  E1: { signal: SIGNAL.galileoE1, codes: "CXB" },
  C2: { signal: SIGNAL.beidouB1I, codes: "IXQ" },
  C6: { signal: SIGNAL.beidouB3I, codes: "IXQ" },
};

/** The columns of one range and of what goes with it; -1 where the file has none. */
interface Columns {
  range: number;
  doppler: number;
  strength: number;
}

interface Band {
  name: string;
  /** Undefined for a band that is only counted. */
  signal: number | undefined;
  choices: Columns[];
}

function bandsOf(header: RinexHeader, letter: string): Band[] {
  const types = header.typesOf(letter);
  const rangesByBand = new Map<string, string[]>();
  for (const type of types.filter((type) => /^[CP]\d/.test(type))) {
    // Version 3.02 put BeiDou's B1I in band 1, which now means B1C.
    const isB1I = letter === "C" && type[1] === "1" && (header.version < 3.03 || /[IQ]$/.test(type));
    const band = isB1I ? "2" : type[1];
    rangesByBand.set(band, [...(rangesByBand.get(band) ?? []), type]);
  }
  return [...rangesByBand].map(([band, ranges]) => {
    const used = USED_BANDS[letter + band];
    // Version 2 has no tracking codes, and calls the open range C and the precise one P.
    const rank = (type: string): number => used?.codes.indexOf(type[2] ?? type[0]) ?? 0;
    const known = ranges.filter((type) => rank(type) >= 0).sort((a, b) => rank(a) - rank(b));
    const choices = (known.length > 0 ? known : ranges).map((type) => ({
      range: types.indexOf(type),
      doppler: types.indexOf(`D${type.slice(1)}`),
      strength: types.indexOf(`S${type.slice(1)}`),
    }));
    return { name: bandName(letter, band), signal: known.length > 0 ? used?.signal : undefined, choices };
  });
}

export class RinexEpochs {
  private readonly bands = new Map<string, Band[]>();

  constructor(
    readonly header: RinexHeader,
    private readonly builder: ObservationsBuilder,
  ) {}

  readHeaderLine(text: string): void {
    this.header.read(text);
    this.bands.clear();
  }

  begin({ minuteS, seconds }: NonNullable<EpochLine["date"]>): void {
    const { timeSystem } = this.header;
    const behindGpsS =
      timeSystem === "GLO" ? leapSeconds(minuteS) : timeSystem === "BDT" ? SYSTEM_FACTS.beidou.behindGpsS : 0;
    const { week, secondsOfWeek } = gpsTimeFromGpsCalendar(minuteS + behindGpsS);
    this.builder.beginEpoch(week, secondsOfWeek + seconds);
  }

  /** `valueAt` gives the number in a column, or NaN. */
  add(satellite: string, valueAt: (column: number) => number): void {
    const letter = letterOf(satellite);
    let bands = this.bands.get(letter);
    if (!bands) this.bands.set(letter, (bands = bandsOf(this.header, letter)));
    const types = this.header.typesOf(letter);
    const scaled = (column: number): number =>
      column < 0 ? NaN : valueAt(column) / this.header.scaleOf(letter, types[column]);
    for (const { name, signal, choices } of bands) {
      const columns = choices.find(({ range }) => valueAt(range) > 0);
      if (!columns) continue;
      if (signal === undefined) this.builder.countUnused(name);
      else
        this.builder.add({
          signal,
          prn: Number(satellite.slice(1)),
          pseudorangeM: scaled(columns.range),
          // RINEX allows 0 for a missing value.
          rangeRateMps: rangeRateFromDoppler(scaled(columns.doppler) || NaN, signal),
          cn0DbHz: scaled(columns.strength),
        });
    }
  }
}

/** Version 2 may leave GPS satellites without a letter. */
export const letterOf = (satellite: string): string => (satellite[0] === " " ? "G" : satellite[0]);
export const isSatellite = (text: string): boolean => /^[A-Z ][ \d]\d$/.test(text);
