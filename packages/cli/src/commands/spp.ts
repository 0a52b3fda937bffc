import { SppOptions } from "@plumbline/contracts/raw-gnss";
import type { SppSummary } from "@plumbline/contracts/raw-gnss";
import { spp } from "@plumbline/fusion/spp";
import { SYSTEM_FACTS, SYSTEMS } from "@plumbline/gnss/signals";
import { gnssTable } from "@plumbline/logs/write";
import type { Command } from "commander";
import { writeOutput } from "../files.ts";
import { addFlags, addJsonFlag } from "../flags.ts";
import { printResult, progressBar, table } from "../output.ts";
import { addReading } from "../reading.ts";

function readable({ epochs, solved, withVelocity, ranges, excludedRanges, median }: SppSummary): string {
  const { lat, lon, height, satellites, hdop, vdop, horizontalSigma, verticalSigma } = median;
  const used = SYSTEMS.filter((system) => ranges[system]).map(
    (system) => `${ranges[system]} ${SYSTEM_FACTS[system].name}`,
  );
  const rows = [
    ["Solved", `${solved} of ${epochs} epochs, ${withVelocity} with velocity`],
    ["Ranges", `${used.join(", ")}; ${excludedRanges} excluded as faulty`],
    ["Median position", `${lat.toFixed(7)}°, ${lon.toFixed(7)}°, ${height.toFixed(2)} m above the ellipsoid`],
    ["Median σ", `${horizontalSigma.toFixed(2)} m horizontal, ${verticalSigma.toFixed(2)} m vertical`],
    ["Median geometry", `${satellites} satellites, HDOP ${hdop.toFixed(1)}, VDOP ${vdop.toFixed(1)}`],
  ];
  return table(rows, 2);
}

export function define(command: Command): void {
  command.description("Compute positions and velocities from raw GNSS measurements");
  command.argument("<file...>", "RINEX observations and ephemerides, a UBX log or a GnssLogger file");
  command.option("--out <file>", "Write the fixes as a GNSS table");
  command.option("--quality", "Add each fix's satellites, excluded ranges, HDOP and VDOP to that table");
  const options = addFlags(command, SppOptions);
  const json = addJsonFlag(command);
  const reading = addReading(command);
  command.action(async (paths: string[], flags: { out?: string; quality?: boolean }) => {
    const checked = options();
    const { summary, fixes, quality } = spp(await reading.load(paths), checked, progressBar("Solving"));
    const further = Object.entries(flags.quality ? quality : {}).map(([heading, values]) => ({
      heading,
      values: Float64Array.from(values),
      decimals: heading.endsWith("dop") ? 2 : 0,
    }));
    if (flags.out !== undefined) writeOutput(flags.out, gnssTable(fixes, further));
    printResult(summary, json(), readable);
  });
}
