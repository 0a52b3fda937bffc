/** u-blox's raw measurements (RXM-RAWX) and the navigation messages that it passes on (RXM-SFRBX). */
import { SECONDS_PER_WEEK } from "@plumbline/geodesy/gps-time";
import { isPlausibleIonosphere } from "@plumbline/gnss/atmosphere";
import type { Klobuchar } from "@plumbline/gnss/atmosphere";
import { isPlausible } from "@plumbline/gnss/ephemeris";
import type { Ephemeris } from "@plumbline/gnss/ephemeris";
import { ObservationsBuilder } from "@plumbline/gnss/observations";
import type { RawGnss } from "@plumbline/gnss/observations";
import { bandName, rangeRateFromDoppler, SIGNAL } from "@plumbline/gnss/signals";
import { bitsOf, unsigned } from "./bits.ts";
import { decodeD1, decodeInav, decodeLnav } from "./navigation-messages.ts";
import type { Decoded, Pages } from "./navigation-messages.ts";

/** By `gnssId`: RINEX's letter, and RINEX's band for each `sigId`. */
const LETTERS = "GSEC?JRI";
const BANDS: Partial<Record<string, string>> = {
  G: "1??22?55",
  E: "11?5577666",
  C: "227761155?6",
  J: "1???22??55",
};
const SIGNALS_BY_BAND: Partial<Record<string, number>> = {
  G1: SIGNAL.gpsL1,
  J1: SIGNAL.qzssL1,
  E1: SIGNAL.galileoE1,
  C2: SIGNAL.beidouB1I,
  C6: SIGNAL.beidouB3I,
};
/** The BeiDou signals that carry D1. Geostationary satellites send D2 instead. */
const D1_SIGNALS = [0, 2, 4];

const RAWX_HEAD_BYTES = 16;
const RAWX_ROW_BYTES = 32;
const RANGE_IS_VALID = 1;
const SFRBX_HEAD_BYTES = 8;
/** Dates the messages of a log that has no measurements: the middle of the week number's period from 2019 to 2038. */
const FALLBACK_WEEK = 2560;
const CRC24Q_POLYNOMIAL = 0x1864cfb;

export class UbxRaw {
  private readonly builder = new ObservationsBuilder();
  /** Decoded at the end, when the week is known, each with the time of the epoch before it. */
  private readonly messages: { payload: DataView; gpsS: number | undefined }[] = [];
  private firstGpsS: number | undefined;
  private lastGpsS: number | undefined;

  /** False if the payload is not as long as it says. */
  addMeasurements(payload: DataView): boolean {
    if (payload.byteLength < RAWX_HEAD_BYTES) return false;
    const end = RAWX_HEAD_BYTES + payload.getUint8(11) * RAWX_ROW_BYTES;
    const secondsOfWeek = payload.getFloat64(0, true);
    const week = payload.getUint16(8, true);
    if (payload.byteLength < end || !(Math.abs(secondsOfWeek) < 2 * SECONDS_PER_WEEK)) return false;
    // A receiver that has just started does not know the time yet.
    if (week === 0) return true;
    this.lastGpsS = week * SECONDS_PER_WEEK + secondsOfWeek;
    this.firstGpsS ??= this.lastGpsS;
    this.builder.beginEpoch(week, secondsOfWeek);
    for (let at = RAWX_HEAD_BYTES; at < end; at += RAWX_ROW_BYTES) {
      if (!(payload.getUint8(at + 30) & RANGE_IS_VALID)) continue;
      const letter = LETTERS.charAt(payload.getUint8(at + 20));
      const band = BANDS[letter]?.charAt(payload.getUint8(at + 22)) ?? "";
      const signal = SIGNALS_BY_BAND[letter + band];
      if (signal === undefined) this.builder.countUnused(bandName(letter, band));
      else
        this.builder.add({
          signal,
          prn: payload.getUint8(at + 21),
          pseudorangeM: payload.getFloat64(at, true),
          rangeRateMps: rangeRateFromDoppler(payload.getFloat32(at + 16, true), signal),
          cn0DbHz: payload.getUint8(at + 26),
        });
    }
    return true;
  }

  /** Likewise. */
  addNavigationMessage(payload: DataView): boolean {
    const size = payload.byteLength;
    if (size < SFRBX_HEAD_BYTES || size < SFRBX_HEAD_BYTES + 4 * payload.getUint8(4)) return false;
    this.messages.push({ payload, gpsS: this.lastGpsS });
    return true;
  }

  /** Undefined for a log with neither measurements nor ephemerides. */
  finish(): RawGnss | undefined {
    const pagesOf = new Map<number, Pages>();
    // Satellites repeat both every 30 seconds.
    const ephemerides = new Map<string, Ephemeris>();
    const ionosphere = new Map<string, Klobuchar>();
    for (const { payload, gpsS = this.firstGpsS ?? FALLBACK_WEEK * SECONDS_PER_WEEK } of this.messages) {
      const satellite = payload.getUint16(0);
      if (!pagesOf.has(satellite)) pagesOf.set(satellite, []);
      const { ephemeris, ionosphere: terms } = decode(
        payload,
        pagesOf.get(satellite)!,
        gpsS / SECONDS_PER_WEEK,
      );
      if (ephemeris && isPlausible(ephemeris)) ephemerides.set(`${satellite} ${ephemeris.toeS}`, ephemeris);
      if (terms && isPlausibleIonosphere({ ...terms, gpsS }))
        ionosphere.set(JSON.stringify(terms), { ...terms, gpsS });
    }
    const observations = this.builder.finish();
    if (!observations && ephemerides.size === 0) return undefined;
    return { observations, ephemerides: [...ephemerides.values()], ionosphere: [...ionosphere.values()] };
  }
}

function decode(payload: DataView, pages: Pages, nearWeek: number): Decoded {
  const letter = LETTERS.charAt(payload.getUint8(0));
  const prn = payload.getUint8(1);
  const sigId = payload.getUint8(2);
  const words = Array.from({ length: payload.getUint8(4) }, (_, i) =>
    payload.getUint32(SFRBX_HEAD_BYTES + 4 * i, true),
  );
  if ((letter === "G" || letter === "J") && sigId === 0 && words.length === 10) {
    const bits = words.map((word) => bitsOf(word, 24, 6)).join("");
    return decodeLnav(letter === "G" ? "gps" : "qzss", prn, bits, pages, nearWeek);
  }
  if (letter === "C" && D1_SIGNALS.includes(sigId) && words.length === 10) {
    const bits = words.map((word, i) => (i === 0 ? bitsOf(word, 26, 4) : bitsOf(word, 22, 8))).join("");
    return decodeD1(prn, bits, pages);
  }
  const word = letter === "E" && (words.length === 8 || words.length === 9) && inavWord(words);
  return word ? decodeInav(prn, word, pages) : {};
}

/** The 128 data bits of a pair of I/NAV pages. Null for alerts, other messages and pages with a bad checksum. */
function inavWord(words: number[]): string | null {
  const all = words.map((word) => bitsOf(word, 32)).join("");
  const even = all.slice(0, 114);
  const odd = all.slice(128);
  if (!even.startsWith("00") || !odd.startsWith("10")) return null;
  if (crc24q(even + odd.slice(0, 82)) !== unsigned(odd, 82, 24)) return null;
  return even.slice(2) + odd.slice(2, 18);
}

function crc24q(bits: string): number {
  let crc = 0;
  for (const bit of bits) {
    crc = (crc << 1) ^ (bit === "1" ? 1 << 24 : 0);
    if (crc & (1 << 24)) crc ^= CRC24Q_POLYNOMIAL;
  }
  return crc;
}
