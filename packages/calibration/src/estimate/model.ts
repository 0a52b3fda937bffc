/** The one vector that all evidence speaks of: the 30 parameters, then x, y and z of every thermal term there can be. */
import { PARAMETERS } from "@plumbline/contracts/parameters";
import type { Thermal } from "@plumbline/contracts/thermal";
import { factorOf, GROUP_START } from "@plumbline/contracts/thermal-curve";
import type { Condition, TermName, ThermalGroup, ThermalRange } from "@plumbline/contracts/thermal-curve";

export const BASE = PARAMETERS.length;

const powers = (group: ThermalGroup, highest: number): TermName[] =>
  Array.from({ length: highest }, (_, i) => ({ group, factor: "temperature", power: i + 1 }));

export const TERMS: readonly TermName[] = [
  ...powers("accelBias", 5),
  { group: "accelBias", factor: "warming", power: 1 },
  ...powers("accelScale", 2),
  ...powers("gyroBias", 5),
  { group: "gyroBias", factor: "warming", power: 1 },
  ...powers("gyroScale", 2),
];

export const termIndex = ({ group, factor, power }: TermName): number =>
  TERMS.findIndex((term) => term.group === group && term.factor === factor && term.power === power);

/** Where a term's x, y and z lie in the vector. */
export const placesOf = (term: number): number[] => [0, 1, 2].map((axis) => BASE + 3 * term + axis);

export interface Model {
  /** Only the 30 where `range` is null. */
  values: Float64Array;
  range: ThermalRange | null;
}

export const sizeFor = (range: ThermalRange | null): number => BASE + (range ? 3 * TERMS.length : 0);

export function thermalOf({ values, range }: Model): Thermal | null {
  const terms = TERMS.map((term, k) => ({ ...term, value: placesOf(k).map((place) => values[place]) }));
  return range && { ...range, terms: terms.filter(({ value }) => value.some((part) => part !== 0)) };
}

/** Gives the function that completes slopes by the 30 parameters with those by the terms, in place. */
export function thermalSlopes(
  range: ThermalRange | null,
  at: Condition | null,
): (slopes: Float64Array) => void {
  const factors = range && at ? TERMS.map((term) => factorOf(term, range, at)) : [];
  return (slopes) =>
    factors.forEach((factor, k) => {
      for (let axis = 0; axis < 3; axis++)
        slopes[BASE + 3 * k + axis] = factor * slopes[GROUP_START[TERMS[k].group] + axis];
    });
}
