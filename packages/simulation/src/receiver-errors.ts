/** A mass-market receiver's clock, and the errors of each satellite that it tracks. */
import { LIGHT_SPEED_MPS } from "@plumbline/gnss/signals";
import type { Random } from "./random.ts";

const MILLISECOND_M = LIGHT_SPEED_MPS / 1000;
/** Half a part in a million, from a start that brings the first jump after about 200 s. */
const DRIFT_MPS = 150;
const START_OFFSET_M = 0.4 * MILLISECOND_M;
/** A temperature-compensated crystal. */
const OFFSET_WALK_M_PER_ROOT_S = 0.1;
const DRIFT_WALK_MPS_PER_ROOT_S = 0.1;

/** The receiver keeps its clock within half a millisecond of GPS time by jumps of a whole one. */
export class ReceiverClock {
  offsetM = START_OFFSET_M;
  driftMps = DRIFT_MPS;

  constructor(private readonly random: Random) {}

  advance(stepS: number): void {
    const changeMps = DRIFT_WALK_MPS_PER_ROOT_S * Math.sqrt(stepS) * this.random.normal();
    const wanderM = OFFSET_WALK_M_PER_ROOT_S * Math.sqrt(stepS) * this.random.normal();
    this.offsetM += (this.driftMps + changeMps / 2) * stepS + wanderM;
    this.offsetM -= MILLISECOND_M * Math.round(this.offsetM / MILLISECOND_M);
    this.driftMps += changeMps;
  }
}

const ORBIT_ERROR = { sigmaM: 0.6, correlationS: 1800 };
/** From overhead. It grows toward the horizon. */
const MULTIPATH = { sigmaM: 0.3, correlationS: 10 };
/** At 45 dB-Hz. */
const RANGE_NOISE_M = 0.3;
const RATE_NOISE_MPS = 0.03;
const HORIZON_CN0_DBHZ = 36;
const OVERHEAD_CN0_DBHZ = 49;
const REFLECTION = { meanDurationS: 10, detourM: [10, 60], lossDb: [3, 12], mostRateShare: 0.3 } as const;

export class ChannelErrors {
  /** Both in units of their σ. */
  private orbit: number;
  private multipath: number;
  private reflection: { detourM: number; lossDb: number; rateShare: number } | null = null;

  constructor(
    private readonly random: Random,
    private readonly reflectedShare: number,
  ) {
    this.orbit = random.normal();
    this.multipath = random.normal();
  }

  next(
    stepS: number,
    elevationRad: number,
    speedMps: number,
  ): { rangeM: number; rateMps: number; cn0DbHz: number } {
    const { random } = this;
    this.orbit = this.wandered(this.orbit, stepS / ORBIT_ERROR.correlationS);
    this.multipath = this.wandered(this.multipath, stepS / MULTIPATH.correlationS);
    this.switchReflection(stepS, elevationRad);
    const { detourM = 0, lossDb = 0, rateShare = 0 } = this.reflection ?? {};
    const sinElevation = Math.sin(elevationRad);
    const cn0DbHz = HORIZON_CN0_DBHZ + (OVERHEAD_CN0_DBHZ - HORIZON_CN0_DBHZ) * sinElevation - lossDb;
    const noise = 10 ** ((45 - cn0DbHz) / 20);
    const slowM = ORBIT_ERROR.sigmaM * this.orbit + (MULTIPATH.sigmaM * this.multipath) / sinElevation;
    return {
      rangeM: slowM + detourM + RANGE_NOISE_M * noise * random.normal(),
      // A reflection arrives from another direction, so it sees another share of the vehicle's speed.
      rateMps: rateShare * speedMps + RATE_NOISE_MPS * noise * random.normal(),
      cn0DbHz: Math.round(cn0DbHz),
    };
  }

  private wandered(value: number, correlationTimes: number): number {
    const kept = Math.exp(-correlationTimes);
    return kept * value + Math.sqrt(1 - kept * kept) * this.random.normal();
  }

  private switchReflection(stepS: number, elevationRad: number): void {
    const { random } = this;
    const share = this.reflectedShare * Math.cos(elevationRad) ** 2;
    const endChance = stepS / REFLECTION.meanDurationS;
    if (random.uniform() >= (this.reflection ? endChance : (endChance * share) / (1 - share))) return;
    this.reflection = this.reflection
      ? null
      : {
          detourM: random.uniform(...REFLECTION.detourM),
          lossDb: random.uniform(...REFLECTION.lossDb),
          rateShare: random.uniform(-REFLECTION.mostRateShare, REFLECTION.mostRateShare),
        };
  }
}
