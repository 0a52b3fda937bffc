/**
 * What the evidence itself decides: which thermal terms exist and how large they may be, and how much changed between
 * the recordings' power-ups. Each is a factor on a usual σ, chosen by the marginal likelihood.
 */
import type { Grade } from "@plumbline/contracts/calibration";
import { GRADES, POWER_UP_SHARES, THERMAL_BEND_C, THERMAL_SLOPES } from "@plumbline/contracts/grades";
import { PARAMETERS } from "@plumbline/contracts/parameters";
import type { Condition, TermName, ThermalRange } from "@plumbline/contracts/thermal-curve";
import { mean, rms } from "@plumbline/geodesy";
import type { Evidence } from "../evidence/evidence.ts";
import { dotted } from "../numbers.ts";
import { Information } from "./information.ts";
import { placesOf, TERMS } from "./model.ts";

/** Single parts are ten times worse than their kind, and ten times better. */
const FACTORS = [0.1, 0.3, 1, 3, 10, 30, 100];
const FACTOR_SPREAD = 1.2;
/** In χ²: what a further term or a change at power-up must explain, and what dropping the usual bend must. */
const FURTHER = 8;
const STRAIGHT = 3;
/** The σ of the warming's term is the slope's times this. */
const USUAL_LAG_S = 30;
/** A change of this many usual power-ups in scale and cross-coupling is another sensor. */
const OTHER_SENSOR = 30;
const FLAT = 1000;
const LEAST_WARMING_CPS = 0.002;

interface Choice {
  factor: number;
  /** Each factor that it may take, and what that costs. */
  costs: Map<number, number>;
}

const choice = (factor: number, added: number, costOfNone?: number): Choice => ({
  factor,
  costs: new Map([
    ...(costOfNone === undefined ? [] : [[0, costOfNone] as const]),
    ...FACTORS.map((value) => [value, added + (Math.log(value) / FACTOR_SPREAD) ** 2] as const),
  ]),
});
const fixed = (factor: number): Choice => ({ factor, costs: new Map([[factor, 0]]) });
const unlessShown = (): Choice => choice(0, FURTHER, 0);

export function usualSigma({ group, factor, power }: TermName, grade: Grade): number {
  const slope = THERMAL_SLOPES[grade][group];
  return factor === "warming" ? slope * USUAL_LAG_S : slope / THERMAL_BEND_C ** (power - 1);
}

export class Choices {
  private readonly terms: Choice[];
  private readonly powerUp: Record<"accelBias" | "gyroBias" | "gains", Choice>;

  constructor(
    private readonly grade: Grade,
    private readonly range: ThermalRange | null,
    evidence: Evidence[],
    known = new Set<number>(),
  ) {
    const warmingShows =
      range !== null &&
      showsWarming(
        evidence.flatMap(({ conditions }) => conditions),
        range,
      );
    this.terms = (range ? TERMS : []).map(({ group, factor, power }, k) => {
      if (known.has(placesOf(k)[0])) return fixed(FLAT);
      if (factor === "warming") return warmingShows ? unlessShown() : fixed(0);
      if (power === 1) return choice(1, 0);
      return power === 2 && group.endsWith("Bias") ? choice(1, 0, STRAIGHT) : unlessShown();
    });
    const change = evidence.length > 1 ? unlessShown : (): Choice => fixed(0);
    this.powerUp = { accelBias: change(), gyroBias: change(), gains: change() };
  }

  get sensorsDiffer(): boolean {
    return this.powerUp.gains.factor >= OTHER_SENSOR / 3;
  }

  termSigmas(): number[] {
    return this.terms.flatMap(({ factor }, k) =>
      Array<number>(3).fill(factor * usualSigma(TERMS[k], this.grade)),
    );
  }

  /** An earlier calibration's biases are always loosened, unless the change between the two is what shows the curve. */
  powerUpVariances(ofEarlier: boolean): number[] {
    return PARAMETERS.map(({ group }) => {
      const isBias = group === "accelBias" || group === "gyroBias";
      const least = isBias && ofEarlier && !this.range ? 1 : 0;
      const factor = Math.max(least, this.powerUp[isBias ? group : "gains"].factor);
      return (factor * POWER_UP_SHARES[group] * GRADES[this.grade][group]) ** 2;
    });
  }

  /** `prepare` sums the evidence under the present power-ups, and gives the cost of the present terms. */
  improve(prepare: () => () => number): void {
    for (let sweep = 0, changed = true; changed && sweep < 3; sweep++) {
      const cost = prepare();
      changed = [
        ...this.terms.map((term) => climb(term, cost)),
        ...Object.values(this.powerUp).map((level) => climb(level, () => prepare()())),
      ].includes(true);
    }
  }
}

/** Takes the best factor, and tells whether that is a new one. */
function climb(choice: Choice, cost: () => number): boolean {
  const before = choice.factor;
  if (choice.costs.size === 1) return false;
  let best = { factor: before, total: Infinity };
  for (const [factor, own] of choice.costs) {
    choice.factor = factor;
    const total = own + cost();
    if (total < best.total) best = { factor, total };
    else if (factor > Math.max(1, before)) break;
  }
  choice.factor = best.factor;
  return best.factor !== before;
}

/** In a sweep that goes one way, the rate of warming is just another curve of the temperature. */
function showsWarming(conditions: Condition[], { referenceC }: ThermalRange): boolean {
  const rates = conditions.map(({ warmingCps }) => warmingCps);
  if (
    !(
      Math.min(mean(rates.map((rate) => Math.max(0, rate))), mean(rates.map((rate) => Math.max(0, -rate)))) >
      LEAST_WARMING_CPS / 10
    )
  )
    return false;
  const rows = conditions.map(({ temperatureC }) =>
    [0, 1, 2, 3].map((power) => ((temperatureC - referenceC) / 30) ** power),
  );
  const cubic = new Information(4);
  rows.forEach((row, i) => cubic.add(row, rates[i], 1));
  const { values } = cubic.solved([0, 0, 0, 0], [1e3, 1e3, 1e3, 1e3]);
  return (
    rms(rows.map((row, i) => rates[i] - dotted(row, values))) > Math.max(LEAST_WARMING_CPS, 0.3 * rms(rates))
  );
}
