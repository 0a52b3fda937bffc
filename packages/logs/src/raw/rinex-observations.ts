/** The body of a plain RINEX observation file. */
import { isEvent, isSatellite, parseEpochLine } from "./rinex-epochs.ts";
import type { RinexEpochs } from "./rinex-epochs.ts";
import { labelOf, numberAt } from "./rinex-header.ts";
import type { OnDamage, RinexBody } from "./rinex-header.ts";

/** A number, then one digit each for loss of lock and signal strength. */
const VALUE_WIDTH = 14;
const FIELD_WIDTH = 16;
const V2_FIELDS_A_LINE = 5;
const V2_SATELLITES_A_LINE = 12;
const V2_SATELLITES_START = 32;
/** An event's date may be blank. */
const V2_EPOCH_LINE = /^(?:(?: [ \d]\d){5}[ \d]{3}\.[\d ]{7} {2}[ 0-6]| {28}[2-5])[ \d]{2}\d/;
const NUMBERS_ONLY = /^[ \d.+-]*$/;

/** Gathers the lines from one epoch line to the next, so that damage costs one epoch at most. */
export function observationBody(epochs: RinexEpochs, onDamage: OnDamage): RinexBody {
  const { version } = epochs.header;
  const startsEpoch = (text: string): boolean =>
    version < 3 ? V2_EPOCH_LINE.test(text) && labelOf(text) !== "COMMENT" : text.startsWith(">");
  let lines: string[] = [];
  let firstLine = 0;
  let isCut = false;

  const finish = (): void => {
    if (lines.length === 0) return;
    const epoch = parseEpochLine(lines[0], version);
    if (isEvent(epoch)) lines.slice(1).forEach((text) => epochs.readHeaderLine(text));
    else if (epoch.flag !== 6) {
      const satellites =
        epoch.date && (version < 3 ? splitVersion2 : splitVersion3)(lines, epoch.count, epochs);
      if (satellites?.length !== epoch.count || isCut) onDamage(firstLine);
      if (satellites) epochs.begin(epoch.date!);
      for (const [satellite, fields] of satellites ?? [])
        epochs.add(satellite, (column) => numberAt(fields, column * FIELD_WIDTH, VALUE_WIDTH));
    }
    lines = [];
  };

  const read = (text: string, line: number, ended: boolean): void => {
    if (startsEpoch(text)) {
      finish();
      [lines, firstLine] = [[text], line];
    } else if (lines.length > 0) {
      const whole = ended ? text : withoutCutNumber(text, version < 3 ? 0 : 3);
      isCut = whole !== text && text.trim() !== "";
      lines.push(whole);
    } else if (text.trim() !== "") onDamage(line);
  };
  return { read, finish };
}

/** The digits before a cut would pass for a smaller number. */
function withoutCutNumber(text: string, start: number): string {
  const intoField = (text.length - start) % FIELD_WIDTH;
  return intoField > 0 && intoField < VALUE_WIDTH ? text.slice(0, -intoField) : text;
}

type SatelliteFields = [satellite: string, fields: string];

/** Null when lines are missing or extra: only their order says which satellite they belong to. */
function splitVersion2(lines: string[], count: number, { header }: RinexEpochs): SatelliteFields[] | null {
  const listLines = Math.max(1, Math.ceil(count / V2_SATELLITES_A_LINE));
  const linesEach = Math.ceil(header.typesOf("G").length / V2_FIELDS_A_LINE);
  const end = listLines + count * linesEach;
  // The last satellite's blank lines may have been trimmed from the file's end.
  if (!(lines.length > end - linesEach) || lines.slice(end).some((text) => text.trim() !== "")) return null;
  const lineWidth = V2_FIELDS_A_LINE * FIELD_WIDTH;
  const satellites = Array.from({ length: count }, (_, i): SatelliteFields => {
    const nameAt = V2_SATELLITES_START + 3 * (i % V2_SATELLITES_A_LINE);
    const own = lines.slice(listLines + i * linesEach, listLines + (i + 1) * linesEach);
    return [
      lines[Math.floor(i / V2_SATELLITES_A_LINE)].slice(nameAt, nameAt + 3),
      own.map((text) => text.padEnd(lineWidth).slice(0, lineWidth)).join(""),
    ];
  });
  return satellites.filter(isSound);
}

/** Lines past the count belong to an epoch whose own line was lost. */
function splitVersion3(lines: string[], count: number): SatelliteFields[] | null {
  const filled = lines.slice(1).filter((text) => text.trim() !== "");
  if (!(filled.length <= count)) return null;
  return filled.map((text): SatelliteFields => [text.slice(0, 3), text.slice(3)]).filter(isSound);
}

const isSound = ([satellite, fields]: SatelliteFields): boolean =>
  isSatellite(satellite) && NUMBERS_ONLY.test(fields);
