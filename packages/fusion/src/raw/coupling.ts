/** Chooses what a fusion takes of GNSS: the receiver's fixes, single-point fixes, or the ranges themselves. */
import type { Warning } from "@plumbline/contracts/common";
import type { FuseOptions, FusionSummary } from "@plumbline/contracts/fusion";
import { learnSettings } from "@plumbline/gnss/single-point";
import { openSky } from "@plumbline/gnss/sky";
import type { Sky } from "@plumbline/gnss/sky";
import type { GnssSeries, Recording } from "@plumbline/logs/recording";
import { fixSource } from "../aids/gnss/fix-source.ts";
import type { FixSource } from "../aids/gnss/fix-source.ts";
import type { Prepared } from "../prepare.ts";
import { indicesWhere } from "../series.ts";
import { isWithin } from "../trajectory.ts";
import { requireFixes, solveFixes } from "./fixes.ts";
import { learnRangeNoise } from "./range-noise.ts";
import { rangeSource } from "./range-source.ts";
import type { RangeNoise } from "./range-updater.ts";
import { ReceiverStudy } from "./receiver.ts";

type Outages = readonly number[][];

export interface Coupled {
  coupling: FusionSummary["coupling"];
  /** With the fixes that the alignment is to work on, and with the warnings about them. */
  recording: Recording;
  /** The measurements for a pass, given the outages that `prepared` was made with. */
  sourceFor: (prepared: Prepared, outages: Outages) => FixSource;
}

/** With fewer of its epochs solved, a log is aligned on the receiver's own fixes if it has them. */
const LEAST_SOLVED_SHARE = 0.25;

const NO_SINGLE_RANGES: Warning = {
  code: "max-satellites-unused",
  message:
    "--max-satellites keeps single ranges, which only tight coupling on raw measurements can use. The outages have no GNSS.",
};

const looseSource = ({ survey, tuning }: Prepared): FixSource => fixSource(survey.fixes, tuning.noise);

export function couple(recording: Recording, options: FuseOptions): Coupled {
  const { raw, gnss } = recording;
  const { maxSatellites = 0, outages = [] } = options;
  const coupling = options.coupling ?? (raw && (!gnss || maxSatellites > 0) ? "tight" : "loose");
  const unused = coupling === "loose" && maxSatellites > 0 ? [NO_SINGLE_RANGES] : [];
  const withFixes = (fixes: GnssSeries | null, warnings: Warning[]): Recording => ({
    ...recording,
    gnss: fixes,
    warnings: [...recording.warnings, ...warnings, ...unused],
  });
  if (coupling === "loose" && (gnss || !raw))
    return { coupling, recording: withFixes(gnss, []), sourceFor: looseSource };

  const sky = openSky(raw ?? null);
  const kept = indicesWhere(sky.timeS.length, (epoch) => !isWithin(outages, sky.timeS[epoch]));
  const settings = learnSettings(sky, undefined, kept);
  const study = new ReceiverStudy(sky);
  const solved = solveFixes(sky, settings, (fix, epoch) => {
    if (!isWithin(outages, fix.timeS)) study.add(fix, epoch);
  });
  const isSparse = solved.fixes.timeS.length < LEAST_SOLVED_SHARE * sky.timeS.length;
  const fixes = isSparse && gnss && sharesClock(gnss, sky) ? gnss : requireFixes(solved);
  const receiver = study.finish();
  if (coupling === "loose")
    return {
      coupling,
      recording: withFixes(fixes, solved.warnings),
      sourceFor: (prepared) =>
        Object.assign(looseSource(prepared), { unseenSigmaNedM: receiver.lasting.wholeM }),
    };

  const noises = new Map<Prepared, RangeNoise>();
  const sourceFor = (prepared: Prepared, cut: Outages): FixSource => {
    const allowedAt = (timeS: number): number => (isWithin(cut, timeS) ? maxSatellites : Infinity);
    const ranging = { sky, settings, receiver, allowedAt };
    if (!noises.has(prepared)) noises.set(prepared, learnRangeNoise(ranging, prepared));
    return rangeSource(ranging, noises.get(prepared)!, prepared.survey.fixes);
  };
  return { coupling, recording: withFixes(fixes, sky.warnings), sourceFor };
}

const sharesClock = ({ gpsWeek, timeS }: GnssSeries, sky: Sky): boolean =>
  (gpsWeek ?? sky.gpsWeek) === sky.gpsWeek && timeS[0] < sky.timeS.at(-1)! && timeS.at(-1)! > sky.timeS[0];
