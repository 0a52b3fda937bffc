/** A log's single-point fixes, as the series that any other receiver's fixes come in. */
import type { OnProgress, Warning } from "@plumbline/contracts/common";
import { PlumblineError } from "@plumbline/contracts/errors";
import type { PointFailure, PointFix, PointSettings } from "@plumbline/gnss/point";
import { solveEpochs } from "@plumbline/gnss/single-point";
import type { Sky } from "@plumbline/gnss/sky";
import { Series } from "@plumbline/logs/builders";
import type { GnssSeries } from "@plumbline/logs/recording";

export interface Solved {
  fixes: GnssSeries;
  failures: Record<PointFailure, number>;
  warnings: Warning[];
}

const REASONS: Record<PointFailure, string> = {
  "too-few-satellites": "too few satellites with an ephemeris (four, and one more for each further system)",
  "weak-geometry": "satellites too close together in the sky",
  "inconsistent-ranges": "ranges that contradict each other",
};
const UNKNOWN = [NaN, NaN, NaN] as const;

/** `onFix` sees each fix of the series, with the index of its epoch. */
export function solveFixes(
  sky: Sky,
  settings: PointSettings,
  onFix: (fix: PointFix, epoch: number) => void,
  onProgress?: OnProgress,
): Solved {
  const [timeS, latRad, lonRad, heightM] = [1, 1, 1, 1].map((width) => new Series(width));
  const [velNedMps, sigmaNedM, sigmaVelNedMps] = [3, 3, 3].map((width) => new Series(width));
  const failures = { "too-few-satellites": 0, "weak-geometry": 0, "inconsistent-ranges": 0 };
  let [epoch, lastS] = [-1, -Infinity];
  for (const fix of solveEpochs(sky, settings, sky.timeS.keys(), onProgress)) {
    epoch++;
    if (typeof fix === "string") failures[fix]++;
    else if (fix.timeS <= lastS) failures["inconsistent-ranges"]++;
    else {
      timeS.push((lastS = fix.timeS));
      latRad.push(fix.place.latRad);
      lonRad.push(fix.place.lonRad);
      heightM.push(fix.place.heightM);
      sigmaNedM.push3(...fix.sigmaNedM);
      velNedMps.push3(...(fix.velocity?.nedMps ?? UNKNOWN));
      sigmaVelNedMps.push3(...(fix.velocity?.sigmaNedMps ?? UNKNOWN));
      onFix(fix, epoch);
    }
  }

  const reasons = (Object.keys(REASONS) as PointFailure[])
    .filter((failure) => failures[failure] > 0)
    .map((failure) => `${failures[failure]} had ${REASONS[failure]}`)
    .join(", ");
  const epochs = sky.timeS.length;
  const unsolved = {
    code: "epochs-unsolved",
    message: `${epochs - timeS.length} of ${epochs} epochs give no position: ${reasons}.`,
  };
  return {
    fixes: {
      timeS: timeS.finish(),
      gpsWeek: sky.gpsWeek,
      imuClockS: null,
      latRad: latRad.finish(),
      lonRad: lonRad.finish(),
      heightM: heightM.finish(),
      velNedMps: velNedMps.finishOptional(),
      sigmaNedM: sigmaNedM.finish(),
      sigmaVelNedMps: sigmaVelNedMps.finishOptional(),
      eulerRad: null,
    },
    failures,
    warnings: timeS.length < epochs ? [...sky.warnings, unsolved] : sky.warnings,
  };
}

export function requireFixes({ fixes, warnings }: Solved): GnssSeries {
  if (fixes.timeS.length > 0) return fixes;
  const said = (wanted: string): string | undefined => warnings.find(({ code }) => code === wanted)?.message;
  const cure =
    said("ephemeris-missing") ??
    "Record where more of the sky is open, and check that the files belong together.";
  throw new PlumblineError("no-solution", `${said("epochs-unsolved")} ${cure}`);
}
