/** Ranges from the `Raw` rows of Android's GnssLogger, which hold times of sending and arrival. */
import { SECONDS_PER_WEEK } from "@plumbline/geodesy/gps-time";
import { nearestWithSecondsOfWeek } from "@plumbline/gnss/ephemeris";
import { ObservationsBuilder } from "@plumbline/gnss/observations";
import type { RawGnss } from "@plumbline/gnss/observations";
import { bandName, LIGHT_SPEED_MPS, SIGNALS, SYSTEM_FACTS, systemOfLetter } from "@plumbline/gnss/signals";

/** By `ConstellationType`. */
const LETTERS = "?GSRJCEI";
const QZSS_SVID_OFFSET = 192;
const BANDS_BY_MHZ: Partial<Record<number, string>> = {
  1575: "1",
  1228: "2",
  1176: "5",
  1207: "7",
  1279: "6",
};
const SAME_CARRIER_HZ = 1e6;

/** Bits of `State`. Galileo has a lock bit of its own. */
const CODE_LOCK = 1 | 1024;
const TIME_OF_WEEK_KNOWN = 8 | 16384;
const MILLISECOND_AMBIGUOUS = 16;
const MAX_TIME_UNCERTAINTY_NS = 500;
const MAX_RATE_UNCERTAINTY_MPS = 10;

const WEEK_NS = BigInt(SECONDS_PER_WEEK) * 1_000_000_000n;
/** How far the phone's estimate of its clock may move before the held one is replaced. */
const MAX_HELD_ERROR_NS = 1e6;

/** These have 19 digits, which a double cannot hold. */
function bigIntegerOf(text: string | undefined): bigint | null {
  if (/^\s*-?\d{1,20}\s*$/.test(text ?? "")) return BigInt(text!);
  const value = Number(text || NaN);
  return Math.abs(value) < 1e20 ? BigInt(Math.round(value)) : null;
}

/** The text of one row under a column's name. */
export type Cell = (column: string) => string | undefined;

export class AndroidRaw {
  private readonly builder = new ObservationsBuilder();
  private stampNs: bigint | null = null;
  private secondsOfWeek = 0;
  /**
   * The phone's clock minus GPS time, held while that clock runs unbroken. The phone's later estimates would take
   * the clock's drift out of the ranges and leave it in the range rates.
   */
  private held: { biasNs: bigint; discontinuities: string | undefined } | null = null;

  /** False for a damaged row. */
  add(cell: Cell): boolean {
    const number = (column: string): number => Number(cell(column) || NaN);
    const stampNs = bigIntegerOf(cell("TimeNanos"));
    if (stampNs === null || !cell("ConstellationType")) return false;
    const biasNs = bigIntegerOf(cell("FullBiasNanos"));
    // Until the phone knows GPS time, it has no ranges.
    if (biasNs === null || biasNs >= 0n) return true;
    if (stampNs !== this.stampNs) this.beginEpoch(stampNs, biasNs, cell("HardwareClockDiscontinuityCount"));

    const letter = LETTERS.charAt(number("ConstellationType"));
    const system = systemOfLetter(letter);
    const carrierHz = number("CarrierFrequencyHz");
    // Early phones name no carrier, and track only each system's first.
    const signal = SIGNALS.findIndex(
      (one) => one.system === system && !(Math.abs(one.frequencyHz - carrierHz) > SAME_CARRIER_HZ),
    );
    if (!system || signal < 0) {
      this.builder.countUnused(bandName(letter, BANDS_BY_MHZ[Math.round(carrierHz / 1e6)] ?? ""));
      return true;
    }
    const state = number("State");
    const isTimed = state & CODE_LOCK && state & TIME_OF_WEEK_KNOWN && !(state & MILLISECOND_AMBIGUOUS);
    if (!isTimed || number("ReceivedSvTimeUncertaintyNanos") > MAX_TIME_UNCERTAINTY_NS) return true;

    const sentS = number("ReceivedSvTimeNanos") / 1e9 + SYSTEM_FACTS[system].behindGpsS;
    const travelS = this.secondsOfWeek - nearestWithSecondsOfWeek(sentS, this.secondsOfWeek);
    const rateIsSound = !(number("PseudorangeRateUncertaintyMetersPerSecond") > MAX_RATE_UNCERTAINTY_MPS);
    const rateMps = number("PseudorangeRateMetersPerSecond");
    // The measurement may be from a moment after the epoch's stamp.
    const laterS = (number("TimeOffsetNanos") || 0) / 1e9;
    this.builder.add({
      signal,
      prn: number("Svid") - (system === "qzss" ? QZSS_SVID_OFFSET : 0),
      pseudorangeM: LIGHT_SPEED_MPS * (travelS + laterS) - laterS * (rateMps || 0),
      rangeRateMps: rateIsSound ? rateMps : NaN,
      cn0DbHz: number("Cn0DbHz"),
    });
    return true;
  }

  finish(): RawGnss | undefined {
    const observations = this.builder.finish();
    return observations ? { observations, ephemerides: [], ionosphere: [] } : undefined;
  }

  private beginEpoch(stampNs: bigint, biasNs: bigint, discontinuities: string | undefined): void {
    const { held } = this;
    const holds =
      held &&
      held.discontinuities === discontinuities &&
      Math.abs(Number(biasNs - held.biasNs)) < MAX_HELD_ERROR_NS;
    this.held = holds ? held : { biasNs, discontinuities };
    const gpsNs = stampNs - this.held.biasNs;
    this.stampNs = stampNs;
    this.secondsOfWeek = Number(gpsNs % WEEK_NS) / 1e9;
    this.builder.beginEpoch(Number(gpsNs / WEEK_NS), this.secondsOfWeek);
  }
}
