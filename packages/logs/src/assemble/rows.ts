/** Series whose samples are rows of `width` numbers. */

/** The rows at these indices. */
export function pickRows(values: Float64Array, width: number, rows: ArrayLike<number>): Float64Array {
  const picked = new Float64Array(width * rows.length);
  for (let i = 0; i < rows.length; i++)
    for (let k = 0; k < width; k++) picked[width * i + k] = values[width * rows[i] + k];
  return picked;
}

export function indicesWhere(count: number, wanted: (index: number) => boolean): Uint32Array {
  const indices = new Uint32Array(count);
  let found = 0;
  for (let i = 0; i < count; i++) if (wanted(i)) indices[found++] = i;
  return indices.subarray(0, found);
}

/** One after the other, with NaN for the series that a piece lacks. Null if all lack it. */
export function joinRows(
  pieces: readonly (Float64Array | null | undefined)[],
  width: number,
  counts: readonly number[],
): Float64Array | null {
  if (pieces.every((piece) => !piece)) return null;
  if (pieces.length === 1) return pieces[0]!;
  const joined = new Float64Array(width * counts.reduce((sum, count) => sum + count)).fill(NaN);
  for (let i = 0, at = 0; i < pieces.length; at += width * counts[i++]) joined.set(pieces[i] ?? [], at);
  return joined;
}

/** The first index that `kept`, which ascends, leaves out. */
export function firstLeftOut(kept: Uint32Array): number {
  const at = kept.findIndex((index, i) => index !== i);
  return at < 0 ? kept.length : at;
}
