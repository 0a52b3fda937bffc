import { DEG, MILLI_G, STANDARD_GRAVITY } from "@plumbline/geodesy/units";

export interface Unit {
  name: string;
  /** One of it in m/s² or rad/s. Null for counts of unknown scale. */
  si: number | null;
}

export const MPS2 = { name: "m/s^2", si: 1 } satisfies Unit;
export const G = { name: "g", si: STANDARD_GRAVITY } satisfies Unit;
export const MG = { name: "mg", si: MILLI_G } satisfies Unit;
export const RADPS = { name: "rad/s", si: 1 } satisfies Unit;
export const DEGPS = { name: "deg/s", si: DEG } satisfies Unit;
export const COUNTS: Unit = { name: "counts", si: null };
