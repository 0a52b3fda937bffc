/** Groups the parts of all files into devices, and chooses one. */
import { PlumblineError } from "@plumbline/contracts/errors";
import type { SourceChoice } from "../recording.ts";
import type { Located, Notes } from "./notes.ts";

export interface Source<Part> {
  name: string;
  parts: Located<Part>[];
}

/** Parts of one name are one device, unless they clash: then the later is another device, named after its file. */
export function groupSources<Part extends { source: string }>(
  parts: readonly Located<Part>[],
  clash: (a: Located<Part>, b: Located<Part>) => boolean,
): Source<Part>[] {
  const sources: Source<Part>[] = [];
  for (const part of parts) {
    const namesakes = sources.filter((source) => source.parts[0].source === part.source);
    const home = namesakes.find((source) => source.parts.every((other) => !clash(other, part)));
    const names = [namesakes.length > 0 ? part.file.name : part.source, `${part.file.name}:${part.source}`];
    const name = names.find((one) => sources.every((source) => source.name !== one)) ?? names[0];
    if (home) home.parts.push(part);
    else sources.push({ name, parts: [part] });
  }
  return sources;
}

/** The least and the greatest time, whatever a few damaged stamps say. */
export function spanOf(timeS: Float64Array): [number, number] {
  const middleOfThree = (values: Float64Array): number =>
    values.filter(Number.isFinite).sort()[values.length >> 1];
  const edge = timeS.length > 20 ? 3 : 1;
  return [middleOfThree(timeS.subarray(0, edge)), middleOfThree(timeS.subarray(-edge))];
}

export const overlap = (a: readonly number[], b: readonly number[]): number =>
  Math.min(a[1], b[1]) - Math.max(a[0], b[0]);

/** The source that the option names by its name, file or place in the list; else `usual`. */
export function chooseSource<Part>(
  sources: readonly Source<Part>[],
  usual: Source<Part>,
  option: "imu" | "gnss",
  notes: Notes,
): { parts: Located<Part>[]; choice: SourceChoice } {
  const wanted = notes.options[option]?.toString();
  const available = sources.map(({ name }) => name);
  const device = option === "imu" ? "IMU" : "receiver";
  const chosen =
    wanted === undefined
      ? usual
      : (sources.find(({ name }) => name === wanted || name === `/${wanted}`) ??
        sources.find(({ parts }) => parts[0].file.name === wanted) ??
        (/^\d+$/.test(wanted) && !/^\d+$/.test(available[+wanted]) ? sources.at(+wanted) : undefined));
  if (!chosen)
    throw new PlumblineError(
      `no-such-${option}`,
      `The log has no ${device} "${wanted}". Give --${option} one of: ${available.join(", ")}.`,
      { option },
    );
  if (sources.length > 1) {
    const others = available.filter((name) => name !== chosen.name).join(" or ");
    const message = `There are ${sources.length} ${device}s, and "${chosen.name}" in ${chosen.parts[0].file.name} was read. For another, give --${option} ${others}.`;
    notes.assume("source", wanted === undefined ? "assumed" : "option", message);
    const unread = sources.some(({ parts }) => chosen.parts.every(({ file }) => file !== parts[0].file));
    if (unread && wanted === undefined) notes.warn(`several-${option}-files`, message);
  }
  return { parts: chosen.parts, choice: { chosen: chosen.name, available } };
}
