/** NMEA 0183. A receiver spreads one fix over several sentences, which their time of day joins again. */
import { velocityFromCourse } from "../builders.ts";
import type { FixTime } from "../builders.ts";
import { damageWarnings } from "../parts.ts";
import type { LogParts } from "../parts.ts";
import type { Assumption, LogFile } from "../recording.ts";
import { forEachLine } from "../text.ts";
import { gnssPartOf, knownSigma, numberOf } from "./fixes.ts";
import type { ReceiverFix } from "./fixes.ts";

const ASTERISK = 42;
const DAY_S = 86400;
const KNOT_MPS = 1852 / 3600;
/** Half the interval of a 50 Hz receiver. */
const SAME_EPOCH_S = 0.01;
/** A receiver leaves the course empty when it is too slow to have one. */
const STANDING_MPS = 0.5;
const SENTENCE = /\$([A-OQ-Z][A-Z](GGA|GNS|RMC|VTG|GST|ZDA),[^$*]{0,200})(?:\*([0-9A-Fa-f]{2}))?/g;

type Position = Omit<ReceiverFix, "time">;

interface Epoch extends Pick<ReceiverFix, "velNedMps" | "sigmaNedM"> {
  /** From the midnight before the first sentence. */
  timeS: number;
  position?: Position;
  /** RMC's, which has no height. */
  flatPosition?: Position;
  /** That midnight as Unix time, by the latest date seen. */
  originUnixS?: number;
}

function checksumOf(body: string): number {
  let sum = 0;
  for (let i = 0; i < body.length; i++) sum ^= body.charCodeAt(i);
  return sum;
}

function secondsOfDay(hhmmss: string): number {
  const [, hour, minute, second] = /^(\d\d)(\d\d)(\d\d(?:\.\d*)?)$/.exec(hhmmss) ?? [];
  return 3600 * Number(hour) + 60 * Number(minute) + Number(second);
}

/** From ddmm.mmmm, N or S, dddmm.mmmm, E or W. */
function placeOf([lat, northSouth, lon, eastWest]: string[], heightM: number): Position | undefined {
  const degrees = (text: string): number => Math.trunc(numberOf(text) / 100) + (numberOf(text) % 100) / 60;
  const latDeg = (northSouth === "S" ? -1 : 1) * degrees(lat);
  const lonDeg = (eastWest === "W" ? -1 : 1) * degrees(lon);
  return Number.isFinite(latDeg + lonDeg) ? { latDeg, lonDeg, heightM } : undefined;
}

function positionOf(fields: string[], separation: string | undefined): Position | undefined {
  const position = placeOf(fields.slice(2), numberOf(fields[9]));
  const ellipsoidHeightM = numberOf(fields[9]) + numberOf(separation);
  return position && { ...position, ellipsoidHeightM };
}

function velocityOf(knots: string, course: string): ReceiverFix["velNedMps"] {
  const speedMps = numberOf(knots) * KNOT_MPS;
  const standing = !course && speedMps < STANDING_MPS;
  const velocity = velocityFromCourse(standing ? 0 : speedMps, numberOf(course));
  return Number.isNaN(velocity[0]) ? undefined : velocity;
}

class Epochs {
  readonly all: Epoch[] = [];
  hasGga = false;
  private originUnixS: number | undefined;

  add(type: string, fields: string[]): void {
    this.hasGga ||= type === "GGA";
    if (type === "VTG") return this.addCourse(fields);
    const timeS = this.runningTime(secondsOfDay(fields[1]));
    if (Number.isNaN(timeS)) return;
    // ZDA may be stamped when it is sent, so it opens no epoch.
    if (type === "ZDA")
      return this.setDate(timeS, numberOf(fields[4]), numberOf(fields[3]), numberOf(fields[2]));
    const epoch = this.epochAt(timeS);
    if (type === "GGA") {
      // 6 is dead reckoning, 7 manual input and 8 a simulator; 9 is some receivers' SBAS.
      if (/^[1-59]$/.test(fields[6] ?? "")) epoch.position = positionOf(fields, fields[11]);
    } else if (type === "GNS") {
      if (/[ADPRF]/.test(fields[6] ?? "")) epoch.position ??= positionOf(fields, fields[10]);
    } else if (type === "GST") {
      const sigma = (at: number): number => knownSigma(numberOf(fields[at]));
      epoch.sigmaNedM = [sigma(6), sigma(7), sigma(8)];
    } else if (fields[2] === "A" && !/^[EMN]$/.test(fields[12] ?? "")) {
      const [, day, month, year] = (/^(\d\d)(\d\d)(\d\d)$/.exec(fields[9] ?? "") ?? []).map(Number);
      this.setDate(timeS, year + (year < 80 ? 2000 : 1900), month, day);
      epoch.flatPosition = placeOf(fields.slice(3), NaN);
      epoch.velNedMps = velocityOf(fields[7], fields[8]) ?? epoch.velNedMps;
    }
  }

  /** VTG has no time, and belongs to the epoch before it. */
  private addCourse(fields: string[]): void {
    const epoch = this.all.at(-1);
    if (epoch && fields[9] !== "N") epoch.velNedMps ??= velocityOf(fields[5], fields[1]);
  }

  private runningTime(ofDayS: number): number {
    const latestS = this.all.at(-1)?.timeS ?? ofDayS;
    return ofDayS + DAY_S * Math.round((latestS - ofDayS) / DAY_S);
  }

  private epochAt(timeS: number): Epoch {
    const known = this.all.slice(-2).find((epoch) => Math.abs(epoch.timeS - timeS) < SAME_EPOCH_S);
    return known ?? this.all[this.all.push({ timeS, originUnixS: this.originUnixS }) - 1];
  }

  private setDate(timeS: number, year: number, month: number, day: number): void {
    const epoch = this.all.at(-1);
    // Before its first fix a receiver may count from a default date.
    if (!(year > 1980 && month >= 1 && day >= 1)) return;
    this.originUnixS = Date.UTC(year, month - 1, day) / 1000 - DAY_S * Math.floor(timeS / DAY_S);
    if (epoch && Math.abs(epoch.timeS - timeS) < 1) epoch.originUnixS = this.originUnixS;
  }
}

function fixesOf({ all, hasGga }: Epochs): ReceiverFix[] {
  const hasHeights = hasGga || all.some(({ position }) => position);
  const positioned = all.filter((epoch) => (hasHeights ? epoch.position : epoch.flatPosition));
  const firstOriginUnixS = positioned.find(({ originUnixS }) => originUnixS !== undefined)?.originUnixS;
  return positioned.map(({ timeS, originUnixS = firstOriginUnixS, position, flatPosition, ...rest }) => {
    const time: FixTime = originUnixS === undefined ? { ownS: timeS } : { unixS: originUnixS + timeS };
    return { ...(position ?? flatPosition!), ...rest, time };
  });
}

export function read(file: LogFile): LogParts {
  const epochs = new Epochs();
  const damagedLines: number[] = [];
  // The checksum was optional in early versions. A receiver that writes none never writes its asterisk.
  const unchecked = !file.bytes.includes(ASTERISK);
  forEachLine(file.bytes, (text, line, ended) => {
    if (!text.includes("$")) return;
    for (const [, body, type, checksum] of text.matchAll(SENTENCE)) {
      if (unchecked ? ended : checksumOf(body) === parseInt(checksum, 16)) epochs.add(type, body.split(","));
      else damagedLines.push(line);
    }
  });
  const warnings = damageWarnings(file, damagedLines.length, "sentence", damagedLines[0]);
  if (epochs.all.length === 0 && !epochs.hasGga) return { warnings };

  const fixes = fixesOf(epochs);
  const part = gnssPartOf("0", fixes, "sea-level");
  const clock: Assumption = {
    topic: "clock",
    origin: "file",
    message:
      part.gpsWeek === null
        ? "No RMC or ZDA sentence gives a date, so the fixes' times are UTC seconds of the day."
        : "The fixes' UTC times were turned into GPS time.",
  };
  return { gnss: [{ ...part, assumptions: fixes.length > 0 ? [clock] : [] }], warnings };
}
