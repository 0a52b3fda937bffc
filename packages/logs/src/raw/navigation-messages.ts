/**
 * Ephemerides from the satellites' own messages: LNAV of GPS and QZSS (IS-GPS-200), Galileo's I/NAV (OS SIS ICD)
 * and BeiDou's D1 (BDS-SIS-ICD-B1I). Each takes a message's data bits without parity, and gives what they complete.
 */
import { SECONDS_PER_WEEK } from "@plumbline/geodesy/gps-time";
import type { Klobuchar } from "@plumbline/gnss/atmosphere";
import { nearestWithSecondsOfWeek } from "@plumbline/gnss/ephemeris";
import type { Ephemeris } from "@plumbline/gnss/ephemeris";
import { SYSTEM_FACTS } from "@plumbline/gnss/signals";
import { decodeField, decodeFields, halfTurns, unsigned } from "./bits.ts";

/** One satellite's latest message of each number. */
export type Pages = (string | undefined)[];

export interface Decoded {
  ephemeris?: Ephemeris;
  /** Its `gpsS` is left to the caller. */
  ionosphere?: Omit<Klobuchar, "gpsS">;
}

const S = "signed";
const GALILEO_FIRST_WEEK = 1024;
export const BEIDOU_FIRST_WEEK = 1356;
const LNAV_WEEKS = 1024;

/** The nominal range error of an accuracy index of GPS, QZSS or BeiDou. */
const accuracyOf = (index: number): number => (index <= 6 ? 2 ** (1 + index / 2) : 2 ** (index - 2));

function galileoAccuracyOf(index: number): number {
  if (index < 50) return 0.01 * index;
  if (index < 75) return 0.5 + 0.02 * (index - 50);
  if (index < 100) return 1 + 0.04 * (index - 75);
  return index <= 125 ? 2 + 0.16 * (index - 100) : -1;
}

function klobucharAt(bits: string, start: number): Pick<Klobuchar, "alpha" | "beta"> {
  const terms = [-30, -27, -24, -24, 11, 14, 16, 16].map((power, i) =>
    decodeField(bits, [start + 8 * i, 8, 2 ** power, S]),
  );
  return { alpha: terms.slice(0, 4), beta: terms.slice(4) };
}

/** Turns reference times in seconds of week into GPS seconds. They may lie in the week after the message's. */
function dated(ephemeris: Ephemeris, week: number, sentS: number): Decoded {
  const { behindGpsS } = SYSTEM_FACTS[ephemeris.system];
  const full = (ofWeekS: number): number =>
    nearestWithSecondsOfWeek(ofWeekS, week * SECONDS_PER_WEEK + sentS) + behindGpsS;
  return { ephemeris: { ...ephemeris, toeS: full(ephemeris.toeS), tocS: full(ephemeris.tocS) } };
}

const LNAV_PREAMBLE = "10001011";
/** The pages of subframe 4 that hold the ionosphere's terms. QZSS also sends 61, which is for Japan alone. */
const LNAV_IONOSPHERE_PAGE = 56;

/** A subframe of 240 bits. The week is sent modulo 1024, so `nearWeek` must be right within nine years. */
export function decodeLnav(
  system: "gps" | "qzss",
  prn: number,
  bits: string,
  pages: Pages,
  nearWeek: number,
): Decoded {
  if (!bits.startsWith(LNAV_PREAMBLE)) return {};
  const subframe = unsigned(bits, 43, 3);
  if (
    subframe >= 4 &&
    unsigned(bits, 50, 6) === LNAV_IONOSPHERE_PAGE &&
    (subframe === 4 || system === "qzss")
  )
    return { ionosphere: { system, ...klobucharAt(bits, 56) } };
  pages[subframe] = bits;
  const [, one, two, three] = pages;
  if (subframe > 3 || !one || !two || !three) return {};
  const issue = unsigned(one, 168, 8);
  if (unsigned(two, 48, 8) !== issue || unsigned(three, 216, 8) !== issue) return {};
  const shortWeek = unsigned(one, 48, 10);
  const ephemeris = {
    system,
    prn,
    accuracyM: accuracyOf(unsigned(one, 60, 4)),
    ...decodeFields(one, {
      health: [64, 6, 1],
      groupDelayS: [160, 8, 2 ** -31, S],
      tocS: [176, 16, 16],
      af2: [192, 8, 2 ** -55, S],
      af1: [200, 16, 2 ** -43, S],
      af0: [216, 22, 2 ** -31, S],
    }),
    ...decodeFields(two, {
      crs: [56, 16, 2 ** -5, S],
      deltaN: [72, 16, halfTurns(-43), S],
      m0: [88, 32, halfTurns(-31), S],
      cuc: [120, 16, 2 ** -29, S],
      e: [136, 32, 2 ** -33],
      cus: [168, 16, 2 ** -29, S],
      sqrtA: [184, 32, 2 ** -19],
      toeS: [216, 16, 16],
    }),
    ...decodeFields(three, {
      cic: [48, 16, 2 ** -29, S],
      omega0: [64, 32, halfTurns(-31), S],
      cis: [96, 16, 2 ** -29, S],
      i0: [112, 32, halfTurns(-31), S],
      crc: [144, 16, 2 ** -5, S],
      omega: [160, 32, halfTurns(-31), S],
      omegaDot: [192, 24, halfTurns(-43), S],
      iDot: [224, 14, halfTurns(-43), S],
    }),
  };
  const week = shortWeek + LNAV_WEEKS * Math.round((nearWeek - shortWeek) / LNAV_WEEKS);
  return dated(ephemeris, week, 6 * unsigned(one, 24, 17));
}

/** A word of 128 bits. */
export function decodeInav(prn: number, bits: string, pages: Pages): Decoded {
  const type = unsigned(bits, 0, 6);
  if (type > 5) return {};
  pages[type] = bits;
  const [, one, two, three, four, five] = pages;
  if (!one || !two || !three || !four || !five) return {};
  if ([two, three, four].some((word) => unsigned(word, 6, 10) !== unsigned(one, 6, 10))) return {};
  const ephemeris = {
    system: "galileo" as const,
    prn,
    accuracyM: galileoAccuracyOf(unsigned(three, 120, 8)),
    // E1's health and data validity, placed as in RINEX.
    health: 2 * unsigned(five, 69, 2) + unsigned(five, 72, 1),
    groupDelayS: decodeField(five, [57, 10, 2 ** -32, S]),
    ...decodeFields(one, {
      toeS: [16, 14, 60],
      m0: [30, 32, halfTurns(-31), S],
      e: [62, 32, 2 ** -33],
      sqrtA: [94, 32, 2 ** -19],
    }),
    ...decodeFields(two, {
      omega0: [16, 32, halfTurns(-31), S],
      i0: [48, 32, halfTurns(-31), S],
      omega: [80, 32, halfTurns(-31), S],
      iDot: [112, 14, halfTurns(-43), S],
    }),
    ...decodeFields(three, {
      omegaDot: [16, 24, halfTurns(-43), S],
      deltaN: [40, 16, halfTurns(-43), S],
      cuc: [56, 16, 2 ** -29, S],
      cus: [72, 16, 2 ** -29, S],
      crc: [88, 16, 2 ** -5, S],
      crs: [104, 16, 2 ** -5, S],
    }),
    ...decodeFields(four, {
      cic: [22, 16, 2 ** -29, S],
      cis: [38, 16, 2 ** -29, S],
      tocS: [54, 14, 60],
      af0: [68, 31, 2 ** -34, S],
      af1: [99, 21, 2 ** -46, S],
      af2: [120, 6, 2 ** -59, S],
    }),
  };
  return dated(ephemeris, GALILEO_FIRST_WEEK + unsigned(five, 73, 12), unsigned(five, 85, 20));
}

const D1_PREAMBLE = "11100010010";
const D1_SUBFRAME_S = 6;

/** A subframe of 224 bits. D1 has no issue number to match, so the three must come in a row. */
export function decodeD1(prn: number, bits: string, pages: Pages): Decoded {
  if (!bits.startsWith(D1_PREAMBLE)) return {};
  const subframe = unsigned(bits, 15, 3);
  pages[subframe] = bits;
  if (subframe === 1) return { ionosphere: { system: "beidou", ...klobucharAt(bits, 98) } };
  const [, one, two, three] = pages;
  if (subframe !== 3 || !one || !two || !three) return {};
  const sentS = unsigned(one, 18, 20);
  if ([two, three].some((later, i) => unsigned(later, 18, 20) !== sentS + (i + 1) * D1_SUBFRAME_S)) return {};
  const ephemeris = {
    system: "beidou" as const,
    prn,
    accuracyM: accuracyOf(unsigned(one, 44, 4)),
    toeS: 8 * unsigned(two.slice(222) + three.slice(38), 0, 17),
    ...decodeFields(one, {
      health: [38, 1, 1],
      tocS: [61, 17, 8],
      groupDelayS: [78, 10, 1e-10, S],
      af2: [162, 11, 2 ** -66, S],
      af0: [173, 24, 2 ** -33, S],
      af1: [197, 22, 2 ** -50, S],
    }),
    ...decodeFields(two, {
      deltaN: [38, 16, halfTurns(-43), S],
      cuc: [54, 18, 2 ** -31, S],
      m0: [72, 32, halfTurns(-31), S],
      e: [104, 32, 2 ** -33],
      cus: [136, 18, 2 ** -31, S],
      crc: [154, 18, 2 ** -6, S],
      crs: [172, 18, 2 ** -6, S],
      sqrtA: [190, 32, 2 ** -19],
    }),
    ...decodeFields(three, {
      i0: [53, 32, halfTurns(-31), S],
      cic: [85, 18, 2 ** -31, S],
      omegaDot: [103, 24, halfTurns(-43), S],
      cis: [127, 18, 2 ** -31, S],
      iDot: [145, 14, halfTurns(-43), S],
      omega0: [159, 32, halfTurns(-31), S],
      omega: [191, 32, halfTurns(-31), S],
    }),
  };
  if (ephemeris.toeS !== ephemeris.tocS) return {};
  return dated(ephemeris, BEIDOU_FIRST_WEEK + unsigned(one, 48, 13), sentS);
}
