/** The little-endian numbers that the binary formats are made of. */
import { asBuffer } from "../text.ts";

export interface Scalar {
  bytes: number;
  read: (view: DataView, at: number) => number;
}

/** The 64-bit integers are exact up to 2^53, which holds Unix microseconds but not nanoseconds. */
export const SCALARS = {
  int8: { bytes: 1, read: (view, at) => view.getInt8(at) },
  uint8: { bytes: 1, read: (view, at) => view.getUint8(at) },
  int16: { bytes: 2, read: (view, at) => view.getInt16(at, true) },
  uint16: { bytes: 2, read: (view, at) => view.getUint16(at, true) },
  int32: { bytes: 4, read: (view, at) => view.getInt32(at, true) },
  uint32: { bytes: 4, read: (view, at) => view.getUint32(at, true) },
  int64: { bytes: 8, read: (view, at) => view.getUint32(at, true) + 2 ** 32 * view.getInt32(at + 4, true) },
  uint64: { bytes: 8, read: (view, at) => view.getUint32(at, true) + 2 ** 32 * view.getUint32(at + 4, true) },
  float32: { bytes: 4, read: (view, at) => view.getFloat32(at, true) },
  float64: { bytes: 8, read: (view, at) => view.getFloat64(at, true) },
} satisfies Record<string, Scalar>;

export const scalarNamed = (name: string): Scalar | undefined =>
  Object.hasOwn(SCALARS, name) ? SCALARS[name as keyof typeof SCALARS] : undefined;

export const viewOf = (bytes: Uint8Array): DataView =>
  new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);

/** A field of text, up to its first NUL. */
export function textAt(bytes: Uint8Array, at: number, length: number): string {
  return asBuffer(bytes)
    .toString("latin1", at, at + length)
    .split("\0", 1)[0];
}
