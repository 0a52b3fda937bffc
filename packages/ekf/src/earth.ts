/** The Earth that the mechanization allows for. A state's `earthRate` block adds to its rate. */
export interface EarthModel {
  /** WGS-84 with its normal gravity and its rate, or else a flat Earth with neither. */
  round: boolean;
  addedGravityMps2: number;
}

export const wgs84Earth: EarthModel = { round: true, addedGravityMps2: 0 };

/** For a sensor that stays in one room. */
export const localEarth = (gravityMps2: number): EarthModel => ({
  round: false,
  addedGravityMps2: gravityMps2,
});
