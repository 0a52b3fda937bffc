/** Finds the columns of further sensors, and reads them. */
import type { Readings } from "../parts.ts";
import { restoreSigns } from "../physics/unsigned.ts";
import { stemOf } from "../readers/phone-files.ts";
import type { StreamKind } from "../recording.ts";
import { STREAM_KINDS, STREAM_SPECS, widthOf } from "../streams.ts";
import { PASCAL, pressureAtHeightPa } from "../units.ts";
import type { Unit } from "../units.ts";
import { findFixColumns } from "./fix-columns.ts";
import { metresPer, metresPerSecondPer } from "./spellings.ts";
import { findColumn, sampledValues } from "./table.ts";
import type { Column, Table } from "./table.ts";
import { runsOneWay } from "./time.ts";
import { axisGroups, findTriads } from "./triads.ts";

export interface StreamColumns {
  kind: StreamKind;
  /** A sample's numbers, or several wheels. */
  columns: Column[];
  /** As the header spells it. */
  unit: string;
}

const NOT_A_READING = /bias|cov|std|sigma|var|offset|ofs|accuracy|decl/;
/** Beside fixes these are the receiver's. */
const PLAIN_SPEED = /^(forward)?(speed|spd|vel|velocity|geschwindigkeit|vitesse|velocidad)$/;
/** Beside an IMU these may be its clock, or anything. */
const PLAIN_COUNT = /^(v|ticks?|pulses?|counts?|dist|distance)$/;
const BAROMETRIC_HEIGHT = /^(baro(meter|metric)?|pressure)(alt|altitude|height)(m|meter)?$|^alt(itude)?baro$/;
const REAR_WHEEL = /rear|back|r[lr]$|^r[lr]|[lr]r$/;
const LONGEST_UNIT = 10;

/** The unit, which may be empty, if a heading is one of these names. It may end the name, with nothing between. */
function unitUnder(names: RegExp, kind: StreamKind, name: string, unit: string): string | undefined {
  for (let at = Math.max(1, name.length - LONGEST_UNIT); !unit && at < name.length; at++) {
    // A lone letter is a unit only after a whole word: `temp_c`, but not the end of `raw_mag`.
    const known = STREAM_SPECS[kind].unitOf(name.slice(at)) && (at < name.length - 1 || kind !== "mag");
    if (known && names.test(name.slice(0, at))) return name.slice(at);
  }
  return names.test(name) ? unit : undefined;
}

/** The rawest first. */
function triadsOf(kind: StreamKind, columns: Column[]): StreamColumns[] {
  const { names, unitOf } = STREAM_SPECS[kind];
  return axisGroups(columns)
    .flatMap(({ columns, before, after, axis }) => {
      const stem = (before + after).replace("axis", "");
      const stated = columns[0].unit;
      // Gauss and g are both `G`.
      const byUnit = unitOf(stated)?.si && !/^m?gs?$/i.test(stated) ? stated : undefined;
      const unit = unitOf(after) && names.test(before) ? after : unitUnder(names, kind, stem, stated);
      const doubtful = stem.length < 3 && (axis !== "x" || (stated !== "" && !unitOf(stated)));
      if (NOT_A_READING.test(stem) || (byUnit ?? unit) === undefined || (doubtful && !byUnit)) return [];
      return [{ kind, columns, unit: byUnit ?? unit!, rank: /uncal|uncomp|raw/.test(stem) ? 0 : 1 }];
    })
    .sort((a, b) => a.rank - b.rank);
}

function singlesOf(kind: StreamKind, names: RegExp, columns: Column[]): StreamColumns[] {
  return columns.flatMap((column) => {
    const unit = unitUnder(names, kind, column.name, column.unit);
    return unit === undefined || NOT_A_READING.test(column.name) ? [] : [{ kind, columns: [column], unit }];
  });
}

/** Several wheels are averaged: the rear ones, which do not steer, if they are named. */
function wheelsOf(table: Table, columns: Column[]): StreamColumns[] {
  const named = singlesOf("speed", STREAM_SPECS.speed.names, columns);
  const sided = named.filter(({ columns: [{ name }] }) => /left|right|[lr]$|^[fr][lr]|[fr][lr]/.test(name));
  const rear = sided.filter(({ columns: [{ name }] }) => REAR_WHEEL.test(name));
  const wheels = (rear.length === 2 ? rear : sided).filter(({ unit }) => unit === sided[0].unit);
  if (wheels.length > 1) return [{ ...wheels[0], columns: wheels.flatMap((wheel) => wheel.columns) }];
  if (named.length > 0 || findFixColumns(table.columns)) return named;
  const counts = findTriads(table.columns).length > 0 || columns.length > 4;
  return [PLAIN_SPEED, ...(counts ? [] : [PLAIN_COUNT])].flatMap((names) =>
    singlesOf("speed", names, columns),
  );
}

function candidatesOf(kind: StreamKind, table: Table, columns: Column[]): StreamColumns[] {
  if (widthOf(kind) === 3) return triadsOf(kind, columns);
  if (kind === "speed") return wheelsOf(table, columns);
  const named = singlesOf(kind, STREAM_SPECS[kind].names, columns);
  if (kind !== "pressure") return named;
  // Physics Toolbox has a bare `p` beside its `Bx`.
  const others = columns.filter(({ name, unit }) =>
    /^[hk]?pa$/i.test(unit)
      ? /^[px]$/.test(name)
      : name === "p" && !unit && !findColumn(table, /^q$/) && findColumn(table, /^bx$/),
  );
  return [...named, ...singlesOf(kind, /./, others), ...singlesOf(kind, BAROMETRIC_HEIGHT, columns)];
}

/** A file with a sensor's name, whose columns are no more than that sensor's and a time. */
function byFileName({ file }: Table, numeric: Column[]): StreamColumns[] {
  const kind = STREAM_KINDS.find((one) => STREAM_SPECS[one].fileNames.test(stemOf(file)));
  if (!kind || file.role || /acc|gyr/.test(stemOf(file))) return [];
  const time = numeric.length === widthOf(kind) + 1 && [numeric[0], numeric.at(-1)!].find(runsOneWay);
  const columns = numeric.filter((column) => column !== time);
  const unnamed = columns.every(({ name }) => /^([xyz]|values?|data|)$/.test(name));
  columns.sort((a, b) => a.name.localeCompare(b.name));
  return columns.length === widthOf(kind) && unnamed ? [{ kind, columns, unit: columns[0].unit }] : [];
}

/** One of each kind at most. */
export function findStreamColumns(table: Table): StreamColumns[] {
  const numeric = table.columns.filter(({ kind }) => kind === "number");
  const named = STREAM_KINDS.flatMap((kind) => {
    const candidates = candidatesOf(kind, table, numeric);
    const isLive = ({ columns }: StreamColumns): boolean => sampledValues(columns[0]).some(Boolean);
    return candidates.find(isLive) ?? candidates.slice(0, 1);
  });
  return named.length > 0 ? named : byFileName(table, numeric);
}

function wheelReadings({ columns, unit: spelled }: StreamColumns, values: Float64Array): Readings {
  const wheels = columns.length;
  const metres = metresPer(spelled);
  const unit: Unit | null = metres
    ? { name: spelled, si: metres }
    : (STREAM_SPECS.speed.unitOf(spelled) ?? null);
  const { name } = columns[0];
  const isSpeed = metresPerSecondPer(spelled) !== undefined || /rpm|\/s/i.test(spelled);
  const named =
    !/speed|spd|vel|^v$|vss/.test(name) && /tick|puls|count|dist|odo|encoder|pos/.test(name + spelled);
  return {
    kind: "speed",
    values,
    unit,
    ...(wheels > 1 && { wheels }),
    counter: isSpeed ? undefined : metres || named ? "named" : "possible",
  };
}

/** `values` are the columns', row after row. */
export function readingsOf(found: StreamColumns, values: Float64Array, fileName: string): Readings {
  const { kind, columns, unit } = found;
  if (kind === "speed") return wheelReadings(found, values);
  const assumptions = widthOf(kind) === 3 ? restoreSigns(values, fileName) : [];
  if (!BAROMETRIC_HEIGHT.test(columns[0].name))
    return { kind, values, unit: STREAM_SPECS[kind].unitOf(unit) ?? null, assumptions };
  const metres = metresPer(unit) ?? 1;
  const message = `${columns[0].heading} is a barometer's height, and was turned into the standard atmosphere's pressure.`;
  return {
    kind,
    values: values.map((height) => pressureAtHeightPa(height * metres)),
    unit: PASCAL,
    assumptions: [{ topic: "units", origin: "file", message }],
  };
}
