/**
 * The body of a Hatanaka-compressed observation file (.crx, .YYd). An epoch is its line as a difference from the
 * last, a clock line, and a line for each satellite with its numbers as repeated differences in thousandths.
 */
import { isEvent, isSatellite, letterOf, parseEpochLine } from "./rinex-epochs.ts";
import type { RinexEpochs } from "./rinex-epochs.ts";
import type { OnDamage, RinexBody } from "./rinex-header.ts";

/** One observation's value and its differences, up to the order that the file declared for it. */
interface Arc {
  order: number;
  terms: number[];
}

const FIELD = /^(?:(\d)&)?(-?\d+)$/;

/** A space keeps the old character, and & makes it a space. */
function patched(old: string, changes: string): string {
  const changed = [...changes].map((char, i) => (char === " " ? (old[i] ?? " ") : char === "&" ? " " : char));
  return changed.join("") + old.slice(changes.length);
}

/** Advances a satellite's arcs by one line. False if the line cannot follow the last. */
function advance(arcs: (Arc | undefined)[], text: string, columns: number): boolean {
  const fields = text.split(" ", columns);
  for (let column = 0; column < columns; column++) {
    const arc = arcs[column];
    const [, order, digits] = FIELD.exec(fields[column] ?? "") ?? [];
    if (!fields[column]) arcs[column] = undefined;
    else if (order) arcs[column] = { order: Number(order), terms: [Number(digits)] };
    else if (!digits || !arc) return false;
    else {
      const top = Math.min(arc.order, arc.terms.length);
      arc.terms[top] = Number(digits);
      for (let i = top - 1; i >= 0; i--) arc.terms[i] += arc.terms[i + 1];
    }
  }
  return true;
}

export function compactBody(epochs: RinexEpochs, onDamage: OnDamage): RinexBody {
  const { header } = epochs;
  const [freshMark, satellitesStart] = header.version < 3 ? ["&", 32] : [">", 41];
  /** Null after damage: every number rests on those before it, until the file starts afresh. */
  let epochText: string | null = null;
  let arcsOf = new Map<string, (Arc | undefined)[]>();
  let waiting: string[] = [];
  let eventLines = 0;
  let expectsClock = false;
  let lastLine = 0;

  const lose = (line: number): void => {
    onDamage(line);
    [epochText, waiting, expectsClock] = [null, [], false];
  };

  const readEpochLine = (text: string, line: number): void => {
    epochText = text;
    const epoch = parseEpochLine(text, header.version);
    if (isEvent(epoch) || epoch.flag === 6) return void (eventLines = epoch.count);
    waiting = text.slice(satellitesStart).match(/.../g)?.slice(0, epoch.count) ?? [];
    if (!epoch.date || waiting.length !== epoch.count || !waiting.every(isSatellite)) return lose(line);
    arcsOf = new Map(waiting.map((satellite) => [satellite, arcsOf.get(satellite) ?? []]));
    expectsClock = true;
    epochs.begin(epoch.date);
  };

  const readSatellite = (satellite: string, text: string, line: number): void => {
    const arcs = arcsOf.get(satellite)!;
    if (!advance(arcs, text, header.typesOf(letterOf(satellite)).length)) return lose(line);
    epochs.add(satellite, (column) => (arcs[column]?.terms[0] ?? NaN) / 1000);
  };

  const read = (text: string, line: number, ended: boolean): void => {
    lastLine = line;
    if (eventLines > 0) {
      eventLines--;
      epochs.readHeaderLine(text);
    } else if (!ended) lose(line);
    else if (text.startsWith(freshMark)) {
      if (waiting.length > 0) onDamage(line);
      arcsOf.clear();
      readEpochLine(patched("", text), line);
    } else if (epochText === null) onDamage(line);
    else if (expectsClock) expectsClock = false;
    else if (waiting.length > 0) readSatellite(waiting.shift()!, text, line);
    else if (text.trim() !== "") readEpochLine(patched(epochText, text), line);
  };
  return { read, finish: () => void (waiting.length > 0 && onDamage(lastLine)) };
}
