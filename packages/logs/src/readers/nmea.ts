/**
 * NMEA 0183. A receiver spreads one fix over several sentences, which their time of day joins again. The library
 * checks and decodes them. The time of day is read here: it drops RMC's fraction unless that has two digits.
 */
import { vec3 } from "@plumbline/geodesy/vectors";
import { DefaultPacketFactory, parseGenericPacket } from "nmea-simple";
import type { GGAPacket, GNSPacket, Packet } from "nmea-simple";
import { velocityFromCourse } from "../builders.ts";
import type { FixTime } from "../builders.ts";
import { damageWarnings, nothingOfUse } from "../parts.ts";
import type { LogParts } from "../parts.ts";
import type { Assumption, LogFile } from "../recording.ts";
import { asBuffer, forEachLine } from "../text.ts";
import { attempt } from "./attempt.ts";
import { gnssPartOf, knownSigma } from "./fixes.ts";
import type { ReceiverFix } from "./fixes.ts";

const PROBED_BYTES = 1 << 16;
const CHECKSUM = /\$[A-Z]{5},[^$*\r\n]{0,200}\*[\dA-F]{2}/i;
const DAY_S = 86400;
const KNOT_MPS = 1852 / 3600;
/** Half the interval of a 50 Hz receiver. */
const SAME_EPOCH_S = 0.01;
/** A receiver leaves the course empty when it is too slow to have one. */
const STANDING_MPS = 0.5;
const SENTENCE = /\$[A-OQ-Z][A-Z](?:GGA|GNS|RMC|GLL|VTG|GST|ZDA),[^$*]{0,200}(?:\*[0-9A-Fa-f]{2})?/g;
/** The library names no type past 8, and 9 is some receivers' SBAS. */
const NO_FIX = /^(none|estimated|manual|simulation)$/;
const NO_FIX_MODE = /^[EMN]$/;
/** Before its first fix a receiver may count from a default date in 1980. */
const EARLIEST_DATE_S = Date.UTC(1981, 0) / 1000;

type Position = Omit<ReceiverFix, "time">;

interface Epoch extends Pick<ReceiverFix, "velNedMps" | "sigmaNedM"> {
  /** From the midnight before the first sentence. */
  timeS: number;
  position?: Position;
  /** RMC's or GLL's, which have no height. */
  flatPosition?: Position;
  /** That midnight as Unix time, by the latest date seen. */
  originUnixS?: number;
}

/** The library reads an empty field, or an angle with no point, as 0. It reads "?." as NaN. */
function spelledOut(field: string, at: number, fields: string[]): string {
  if (!field.trim()) return "?.";
  if (fields[0].endsWith("ZDA")) return field.padStart(2, "0");
  return /^[NSEW]$/.test(fields[at + 1]) && /^\d+$/.test(field) ? `${field}.` : field;
}

const DECODERS = new DefaultPacketFactory();

/** None if the sentence is damaged. */
function decode(sentence: string, unchecked: boolean): Packet | undefined {
  return attempt(() =>
    parseGenericPacket(sentence, {
      ableToParseBadChecksum: unchecked,
      assemble: (stub, fields) => DECODERS.assemble(stub, fields.map(spelledOut)),
    }),
  );
}

function secondsOfDay(hhmmss: string): number {
  const [, hour, minute, second] = /^(\d\d)(\d\d)(\d\d(?:\.\d*)?)$/.exec(hhmmss) ?? [];
  return 3600 * Number(hour) + 60 * Number(minute) + Number(second);
}

function placeOf({ latitude, longitude }: { latitude: number; longitude: number }): Position | undefined {
  return Number.isFinite(latitude + longitude)
    ? { latDeg: latitude, lonDeg: longitude, heightM: NaN }
    : undefined;
}

function positionOf(packet: GGAPacket | GNSPacket): Position | undefined {
  const [place, heightM] = [placeOf(packet), packet.altitudeMeters];
  return place && { ...place, heightM, ellipsoidHeightM: heightM + packet.geoidalSeperation };
}

function velocityOf({
  speedKnots,
  trackTrue,
}: {
  speedKnots: number;
  trackTrue: number;
}): Epoch["velNedMps"] {
  const speedMps = speedKnots * KNOT_MPS;
  const standing = Number.isNaN(trackTrue) && speedMps < STANDING_MPS;
  const velocity = velocityFromCourse(standing ? 0 : speedMps, trackTrue);
  return Number.isNaN(velocity[0]) ? undefined : velocity;
}

class Epochs {
  readonly all: Epoch[] = [];
  hasGga = false;
  /** With a fix or without. */
  hasPositions = false;
  private originUnixS: number | undefined;

  add(packet: Packet, fields: string[]): void {
    this.hasGga ||= packet.sentenceId === "GGA";
    this.hasPositions ||= !["VTG", "GST", "ZDA"].includes(packet.sentenceId);
    const latest = this.all.at(-1);
    // VTG has no time, and belongs to the epoch before it.
    if (packet.sentenceId === "VTG" && latest && packet.faaMode !== "N")
      latest.velNedMps ??= velocityOf(packet);
    const timeS = this.runningTime(secondsOfDay(fields[packet.sentenceId === "GLL" ? 5 : 1]));
    if (packet.sentenceId === "VTG" || Number.isNaN(timeS)) return;
    // ZDA may be stamped when it is sent, so it opens no epoch.
    if (packet.sentenceId === "ZDA") return this.setDate(timeS, packet.datetime);
    const epoch = this.epochAt(timeS);
    if (packet.sentenceId === "GGA") {
      if (packet.fixType ? !NO_FIX.test(packet.fixType) : fields[6] === "9")
        epoch.position = positionOf(packet);
    } else if (packet.sentenceId === "GNS") {
      if (/[ADPRF]/.test(packet.modeIndicator ?? "")) epoch.position ??= positionOf(packet);
    } else if (packet.sentenceId === "GST") {
      epoch.sigmaNedM = vec3(
        [packet.latitudeError, packet.longitudeError, packet.altitudeError].map(knownSigma),
      );
    } else if (packet.sentenceId === "RMC" || packet.sentenceId === "GLL") {
      if (packet.status !== "valid" || NO_FIX_MODE.test(packet.faaMode ?? "")) return;
      epoch.flatPosition = placeOf(packet);
      if (packet.sentenceId === "GLL") return;
      this.setDate(timeS, packet.datetime);
      epoch.velNedMps = velocityOf(packet) ?? epoch.velNedMps;
    }
  }

  private runningTime(ofDayS: number): number {
    const latestS = this.all.at(-1)?.timeS ?? ofDayS;
    return ofDayS + DAY_S * Math.round((latestS - ofDayS) / DAY_S);
  }

  private epochAt(timeS: number): Epoch {
    const known = this.all.slice(-2).find((epoch) => Math.abs(epoch.timeS - timeS) < SAME_EPOCH_S);
    return known ?? this.all[this.all.push({ timeS, originUnixS: this.originUnixS }) - 1];
  }

  private setDate(timeS: number, moment: Date): void {
    const [epoch, unixS] = [this.all.at(-1), moment.getTime() / 1000];
    if (!(unixS >= EARLIEST_DATE_S)) return;
    this.originUnixS = DAY_S * Math.round((unixS - timeS) / DAY_S);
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
  // The checksum was optional in early versions.
  const firstAt = Math.max(0, asBuffer(file.bytes).indexOf("$G"));
  const unchecked = !CHECKSUM.test(asBuffer(file.bytes).toString("latin1", firstAt, firstAt + PROBED_BYTES));
  forEachLine(file.bytes, (text, line, ended) => {
    if (!text.includes("$")) return;
    for (const [sentence] of text.matchAll(SENTENCE)) {
      const packet = decode(sentence, unchecked && ended && !sentence.includes("*"));
      if (packet) epochs.add(packet, sentence.split(/[,*]/));
      else damagedLines.push(line);
    }
  });
  const warnings = damageWarnings(file, damagedLines.length, "sentence", damagedLines[0]);
  if (!epochs.hasPositions)
    return {
      warnings: [
        ...warnings,
        nothingOfUse(
          file,
          "NMEA sentences, but none that gives a position",
          "Set the receiver to send GGA and RMC.",
        ),
      ],
    };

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
