/** Fields of a navigation message, most significant bit first. */

/** Where a field starts, how many bits it has, what its lowest bit is worth, and whether it has a sign. */
export type Field = readonly [start: number, bits: number, unit: number, signed?: "signed"];

/** The `count` bits above the lowest `below` of a word, as text. Messages are few, so clarity wins over speed. */
export const bitsOf = (word: number, count: number, below = 0): string =>
  (word >>> 0)
    .toString(2)
    .padStart(32, "0")
    .slice(32 - below - count, 32 - below);

export const unsigned = (bits: string, start: number, count: number): number =>
  parseInt(bits.slice(start, start + count), 2);

export function decodeField(bits: string, [start, count, unit, signed]: Field): number {
  const negative = signed && bits[start] === "1";
  return (unsigned(bits, start, count) - (negative ? 2 ** count : 0)) * unit;
}

export function decodeFields<Name extends string>(
  bits: string,
  fields: Record<Name, Field>,
): Record<Name, number> {
  const entries = Object.entries<Field>(fields).map(([name, field]) => [name, decodeField(bits, field)]);
  return Object.fromEntries(entries) as Record<Name, number>;
}

/** Angles are sent in half turns: the worth of a bit that is 2^`power` of one. */
export const halfTurns = (power: number): number => Math.PI * 2 ** power;
