/** A row's time is only as sure as the delay between the logs, and a sensor that turns has another attitude by then. */
import { wrapAngle } from "@plumbline/geodesy";
import type { FullTrajectory } from "../drive.ts";
import { PAUSE_S } from "../trajectory.ts";

/** Rows lie too far apart to show a shorter time, so the change over this one is scaled down. */
const SHORTEST_S = 0.15;

export function widenForTiming(rows: FullTrajectory, sigmaS: number): void {
  const { timeS } = rows;
  const spanS = Math.max(SHORTEST_S, sigmaS);
  const last = timeS.length - 1;
  for (let i = 0, before = 0, after = 0; i <= last; i++) {
    while (timeS[before + 1] <= timeS[i] - spanS) before++;
    while (after < last && timeS[after] < timeS[i] + spanS) after++;
    widenByTurn(rows, i, before, sigmaS, spanS);
    widenByTurn(rows, i, after, sigmaS, spanS);
  }
}

function widenByTurn(rows: FullTrajectory, row: number, other: number, sigmaS: number, spanS: number): void {
  const { timeS, eulerRad, sigmaEulerRad: sigmas } = rows;
  const apartS = Math.abs(timeS[other] - timeS[row]);
  if (apartS > spanS + PAUSE_S) return;
  const share = sigmaS / Math.max(spanS, apartS);
  for (let axis = 0, at = 3 * row; axis < 3; axis++, at++) {
    const turnRad = share * wrapAngle(eulerRad[3 * other + axis] - eulerRad[at]);
    sigmas[at] = Math.sqrt(sigmas[at] * sigmas[at] + (turnRad * turnRad) / 2);
  }
}
