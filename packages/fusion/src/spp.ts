/** Single-point positioning of a recording's raw measurements. */
import type { OnProgress } from "@plumbline/contracts/common";
import type { SppOptions, SppSummary } from "@plumbline/contracts/raw-gnss";
import { wrapAngle } from "@plumbline/geodesy/rotations";
import { median } from "@plumbline/geodesy/statistics";
import { DEG } from "@plumbline/geodesy/units";
import type { PointFix } from "@plumbline/gnss/point";
import { SIGNALS } from "@plumbline/gnss/signals";
import { learnSettings } from "@plumbline/gnss/single-point";
import { openSky } from "@plumbline/gnss/sky";
import type { GnssSeries, Recording } from "@plumbline/logs/recording";
import { requireFixes, solveFixes } from "./raw/fixes.ts";

export interface Spp {
  summary: SppSummary;
  fixes: GnssSeries;
  /** One number a fix. */
  quality: Record<"satellites" | "excluded" | "hdop" | "vdop", number[]>;
}

export function spp(recording: Recording, options: SppOptions = {}, onProgress?: OnProgress): Spp {
  const sky = openSky(recording.raw ?? null, options.systems);
  const quality: Spp["quality"] = { satellites: [], excluded: [], hdop: [], vdop: [] };
  const ranges: SppSummary["ranges"] = {};
  const [horizontalSigmas, verticalSigmas]: number[][] = [[], []];
  let withVelocity = 0;
  const onFix = ({ used, excluded, horizontalDop, verticalDop, sigmaNedM, velocity }: PointFix): void => {
    quality.satellites.push(used.length);
    quality.excluded.push(excluded.length);
    quality.hdop.push(horizontalDop);
    quality.vdop.push(verticalDop);
    horizontalSigmas.push(Math.hypot(sigmaNedM[0], sigmaNedM[1]));
    verticalSigmas.push(sigmaNedM[2]);
    if (velocity) withVelocity++;
    for (const { system } of used.map(({ range }) => SIGNALS[range.signal]))
      ranges[system] = (ranges[system] ?? 0) + 1;
  };
  const settings = learnSettings(sky, options.elevationMask);
  const solved = solveFixes(sky, settings, onFix, onProgress);
  const fixes = requireFixes(solved);
  const { failures, warnings } = solved;

  const [firstLonRad] = fixes.lonRad;
  const lonRad = firstLonRad + median(fixes.lonRad.map((lon) => wrapAngle(lon - firstLonRad)));
  const summary: SppSummary = {
    epochs: sky.timeS.length,
    solved: fixes.timeS.length,
    withVelocity,
    unsolved: {
      tooFewSatellites: failures["too-few-satellites"],
      weakGeometry: failures["weak-geometry"],
      inconsistentRanges: failures["inconsistent-ranges"],
    },
    gpsWeek: sky.gpsWeek,
    ranges,
    excludedRanges: quality.excluded.reduce((sum, count) => sum + count),
    median: {
      lat: median(fixes.latRad) / DEG,
      lon: wrapAngle(lonRad) / DEG,
      height: median(fixes.heightM),
      satellites: median(quality.satellites),
      hdop: median(quality.hdop),
      vdop: median(quality.vdop),
      horizontalSigma: median(horizontalSigmas),
      verticalSigma: median(verticalSigmas),
    },
    warnings: [...recording.warnings, ...warnings],
  };
  return { summary, fixes, quality };
}
