/** The error states of a run. Aids name blocks; only a `Layout` knows an index. */

export const NAVIGATION_BLOCKS = { position: 3, velocity: 3, attitude: 3 } as const;

/** In the order of the 30 sensor parameters. */
export const SENSOR_BLOCKS = {
  accelBias: 3,
  accelScale: 3,
  accelCross: 3,
  gyroBias: 3,
  gyroScale: 3,
  gyroCross: 6,
  gSensitivity: 9,
} as const;

/**
 * Any other name is an extra block, which an aid brings along and whose values live in `NavState.extra`. Only one of
 * them acts on the mechanization: `earthRate` is added to the Earth model's rate, north-east-down, and lets a run
 * work without its heading or latitude.
 */
const DRIVING_BLOCKS: Record<string, number> = { ...NAVIGATION_BLOCKS, ...SENSOR_BLOCKS, earthRate: 3 };
const ORDER = Object.keys(DRIVING_BLOCKS);

export type SensorBlock = keyof typeof SENSOR_BLOCKS;
export const isExtra = (name: string): boolean => !(name in NAVIGATION_BLOCKS || name in SENSOR_BLOCKS);

export type Process =
  | { kind: "constant" }
  | { kind: "random-walk"; densityPerRootS: number }
  | { kind: "gauss-markov"; sigma: number; correlationS: number };

export interface Block {
  name: string;
  /** The prior's 1σ: one for all of the block's states, or one each. */
  sigma: number | ArrayLike<number>;
  /** Constant by default. Navigation blocks follow the mechanization instead. */
  process?: Process;
  /** For an extra block of several states that share one σ. */
  size?: number;
  /** Another extra block of the same size, which holds this one's rate of change. */
  integrates?: string;
}

/** With no prototype it is a dictionary, so code that was compiled for one run's blocks holds for the next's. */
export const byBlock = <Value>(): Partial<Record<string, Value>> =>
  Object.create(null) as Record<string, Value>;

export class Layout {
  readonly size: number;
  /** The navigation blocks come first: this many states. */
  readonly navigationSize: number;
  /** The navigation states depend on no state after the first this many. */
  readonly drivingSize: number;
  readonly blocks: readonly Block[];
  readonly offsets: Readonly<Partial<Record<string, number>>>;
  readonly sizes: Readonly<Record<string, number>>;
  /** The same two for each block that the run has, in a form that is quick to look up. */
  readonly places: ReadonlyMap<string, { first: number; size: number }>;
  /** Pairs of states: one, and its rate of change. */
  readonly integrals: readonly (readonly [number, number])[];
  /** The state of each of the 30 sensor parameters, or -1 where the run leaves it out. */
  readonly sensorStates: Int32Array;

  constructor(blocks: readonly Block[]) {
    const rank = ({ name }: Block): number => (name in DRIVING_BLOCKS ? ORDER.indexOf(name) : ORDER.length);
    this.blocks = blocks.toSorted((a, b) => rank(a) - rank(b));
    const offsets = byBlock<number>();
    const sizes: Record<string, number> = { ...DRIVING_BLOCKS };
    this.size = this.navigationSize = this.drivingSize = 0;
    for (const { name, sigma, size: given } of this.blocks) {
      const size = given ?? DRIVING_BLOCKS[name] ?? (typeof sigma === "number" ? 1 : sigma.length);
      offsets[name] = this.size;
      sizes[name] = size;
      this.size += size;
      if (name in NAVIGATION_BLOCKS) this.navigationSize = this.size;
      if (name in DRIVING_BLOCKS) this.drivingSize = this.size;
    }
    this.offsets = offsets;
    this.sizes = sizes;
    this.places = new Map(
      this.blocks.map(({ name }) => [name, { first: offsets[name]!, size: sizes[name] }]),
    );
    this.integrals = this.blocks.flatMap(({ name, integrates }) => {
      const rate = integrates ? offsets[integrates] : undefined;
      if (rate === undefined) return [];
      return Array.from({ length: sizes[name] }, (_, i) => [offsets[name]! + i, rate + i] as const);
    });
    this.sensorStates = this.statesOf(SENSOR_BLOCKS);
  }

  /** The state of each element of these blocks in turn, or -1 where the run leaves it out. */
  statesOf(blocks: Partial<Record<string, number>>): Int32Array {
    const states = Object.keys(blocks).flatMap((name) => {
      const offset = this.offsets[name];
      return Array.from({ length: this.sizes[name] }, (_, i) => (offset === undefined ? -1 : offset + i));
    });
    return Int32Array.from(states);
  }
}

/** Cuts 30 numbers in parameter order into their blocks. */
function bySensorBlock(values: ArrayLike<number>): [SensorBlock, number[]][] {
  const rest = Array.from(values);
  return (Object.keys(SENSOR_BLOCKS) as SensorBlock[]).map((name) => [
    name,
    rest.splice(0, SENSOR_BLOCKS[name]),
  ]);
}

/** The constant sensor blocks with these 30 prior σ, less any that the prior fixes at zero. */
export const sensorBlocks = (sigmas: ArrayLike<number>): Block[] =>
  bySensorBlock(sigmas).flatMap(([name, sigma]) =>
    sigma.some((value) => value > 0) ? [{ name, sigma }] : [],
  );
