import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { offsetNed, rms } from "@plumbline/geodesy";
import { rinexNavigation, rinexObservations } from "@plumbline/logs/raw/write-rinex";
import { readRecording } from "@plumbline/logs/read";

export const load = (...paths: string[]) =>
  readRecording(paths.map((path) => ({ name: basename(path), bytes: readFileSync(path) })));

export const placeAt = ({ latRad, lonRad, heightM }, i: number) => ({
  latRad: latRad[i],
  lonRad: lonRad[i],
  heightM: heightM[i],
});

/** Of the fixes for which `truthAt(timeS)` gives a place. */
export function distances(fixes, truthAt) {
  const offsets = Array.from(fixes.timeS).flatMap((timeS, i) => {
    const truth = truthAt(timeS);
    return truth ? [offsetNed(truth, placeAt(fixes, i))] : [];
  });
  const horizontal = offsets.map(([north, east]) => Math.hypot(north, east));
  return {
    count: offsets.length,
    horizontal,
    horizontalRms: rms(horizontal),
    verticalRms: rms(offsets.map(([, , down]) => down)),
  };
}

/** Looks a series up by its stamps, to a twentieth of a second. */
export function lookUp(series) {
  const places = new Map(
    Array.from(series.timeS, (timeS: number, i) => [Math.round(20 * timeS), placeAt(series, i)]),
  );
  return (timeS: number) => places.get(Math.round(20 * timeS));
}

export function writeRinex(folder: string, raw) {
  const [obs, nav] = [join(folder, "written.obs"), join(folder, "written.nav")];
  writeFileSync(obs, [...rinexObservations(raw.observations)].join(""));
  writeFileSync(nav, [...rinexNavigation(raw)].join(""));
  return [obs, nav];
}

/** Given in the settings, because the `-sys` flag of version 2.4.3 turns on more systems than it names. */
const RTKLIB_SYSTEMS = { gps: 1, galileo: 8, qzss: 16, beidou: 32 };

/** RTKLIB's single-point fixes with the same mask and models. */
export async function rtklibFixes(folder: string, paths: string[], systems: string[]) {
  const [settings, out] = [join(folder, "rtklib.conf"), join(folder, "rtklib.pos")];
  const mask = systems.reduce((sum, system) => sum + RTKLIB_SYSTEMS[system], 0);
  writeFileSync(settings, `pos1-navsys=${mask}\npos1-ionoopt=brdc\npos1-tropopt=saas\n`);
  execFileSync("rnx2rtkp", ["-k", settings, "-p", "0", "-m", "10", "-o", out, ...paths], { stdio: "ignore" });
  return (await load(out)).gnss;
}
