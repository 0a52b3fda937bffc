/** GPX 1.0 and 1.1. The points are scanned one by one, so a cut file keeps them and no entity is ever expanded. */
import { PlumblineError } from "@plumbline/contracts/errors";
import { velocityFromCourse } from "../builders.ts";
import { damageWarnings } from "../parts.ts";
import type { LogParts } from "../parts.ts";
import type { LogFile } from "../recording.ts";
import { asBuffer } from "../text.ts";
import { gnssPartOf, numberOf } from "./fixes.ts";
import type { ReceiverFix } from "./fixes.ts";

const LONGEST_TAG = 1024;
const LONGEST_VALUE = 64;
const LESS_THAN = 60;
const TAG = /^<(\/?)(?:[\w.-]+:)?([\w.-]+)/;
const ISO_TIME = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(\.\d+)? ?(Z|[+-]\d\d(?::?\d\d)?)?$/i;

/** A point's attributes, and the text of the elements inside it, by name. */
type Point = Map<string, string>;

interface Tag {
  name: string;
  kind: "opens" | "closes" | "empty";
  /** Up to the `>`. */
  markup: string;
  /** From there to the next tag. */
  content: string;
}

function forEachTag(bytes: Uint8Array, visit: (tag: Tag) => void): void {
  const buffer = asBuffer(bytes);
  for (let at = buffer.indexOf(LESS_THAN), next; at >= 0; at = next) {
    next = buffer.indexOf(LESS_THAN, at + 1);
    const text = buffer.toString("latin1", at, Math.min(next < 0 ? buffer.length : next, at + LONGEST_TAG));
    const skipTo = text.startsWith("<!--") ? "-->" : text.startsWith("<![CDATA[") ? "]]>" : undefined;
    if (skipTo) {
      const end = buffer.indexOf(skipTo, at, "latin1");
      next = end < 0 ? end : buffer.indexOf(LESS_THAN, end);
      continue;
    }
    const [, closes, name] = TAG.exec(text) ?? [];
    const [markup, content = ""] = text.split(">");
    if (name)
      visit({ name, kind: closes ? "closes" : markup.endsWith("/") ? "empty" : "opens", markup, content });
  }
}

/** Returns how many points were not well formed. */
function forEachPoint(bytes: Uint8Array, visit: (point: Point) => void): number {
  let point: Point | undefined;
  let open: string[] = [];
  let broken = 0;
  forEachTag(bytes, ({ name, kind, markup, content }) => {
    if (name === "trkpt" && kind !== "closes") {
      if (point) broken++;
      const attributes = [...markup.matchAll(/\b(lat|lon)\s*=\s*["']([^"']*)/g)];
      point = new Map(attributes.map(([, key, value]) => [key, value]));
      open = [];
    }
    if (!point) return;
    if (kind === "opens") open.push(name);
    if (kind === "opens" && !point.has(name)) point.set(name, content.trim().slice(0, LONGEST_VALUE));
    const nests = kind !== "closes" || open.pop() === name;
    if (!nests) broken++;
    else if (open.length === 0) visit(point);
    if (!nests || open.length === 0) point = undefined;
  });
  return broken + (point ? 1 : 0);
}

/** GPX times are UTC unless they say otherwise, never the machine's local time. */
function unixSecondsOf(text: string): number {
  const [, date, time, fraction = "0", zone = "Z"] = ISO_TIME.exec(text) ?? [];
  const offset = zone
    .toUpperCase()
    .replace(/^([+-]\d\d):?(\d\d)?$/, (_, hours: string, minutes = "00") => `${hours}:${String(minutes)}`);
  return Date.parse(`${date}T${time}${offset}`) / 1000 + Number(fraction);
}

export function read(file: LogFile): LogParts {
  const fixes: ReceiverFix[] = [];
  let timeless = 0;
  let unreadable = 0;
  const broken = forEachPoint(file.bytes, (point) => {
    const value = (name: string): number => numberOf(point.get(name));
    const time = point.get("time");
    const unixS = unixSecondsOf(time ?? "");
    if (Number.isNaN(value("lat") + value("lon")) || (time && Number.isNaN(unixS))) unreadable++;
    else if (!time) timeless++;
    else if (point.get("fix") !== "none")
      fixes.push({
        time: { unixS },
        latDeg: value("lat"),
        lonDeg: value("lon"),
        heightM: value("ele"),
        ellipsoidHeightM: value("ele") + value("geoidheight"),
        velNedMps: point.has("course") ? velocityFromCourse(value("speed"), value("course")) : undefined,
      });
  });
  if (fixes.length === 0 && timeless > 0)
    throw new PlumblineError(
      "no-time",
      `None of the ${timeless} track points in ${file.name} has a time, as in a planned route. Export the recorded track.`,
      { file: file.name },
    );
  const message = `Left out ${timeless} track points of ${file.name} that have no time.`;
  return {
    gnss: [gnssPartOf("0", fixes, "unknown")],
    warnings: [
      ...(timeless > 0 ? [{ code: "timeless-points", message }] : []),
      ...damageWarnings(file, broken + unreadable, "track point"),
    ],
  };
}
