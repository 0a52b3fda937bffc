import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { correctedImu, correctMag } from "@plumbline/calibration/apply";
import { exportCalibration } from "@plumbline/exports/export";
import { vec3At } from "@plumbline/geodesy";
import { recordingFromSamples } from "@plumbline/logs/imu";
import { describe, expect, test } from "vitest";
import {
  applied,
  calibrationWith,
  COUNT_SAMPLE,
  COUNTS,
  expectSame,
  MAG,
  SI_SAMPLE,
  THERMAL,
} from "@plumbline/exports/testing/samples";
import { plumbline, plumblineJson, scratchFolder } from "./support/cli.ts";
import { hasProgram } from "./support/needs.ts";

const folder = scratchFolder();
function saved(name, content) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}
const calibration = calibrationWith();
const path = saved("cal.json", JSON.stringify(calibration));

test("prints the file alone, and its notes on stderr", async () => {
  const { status, stdout, stderr } = await plumbline(["export", path, "--format", "ardupilot"]);
  expect(status).toBe(0);
  expect(stdout).toMatch(/^(#.*\n)+(INS_\w+,[-\d.]+\n){9}$/);
  expect(stderr).toContain("cannot hold cross-coupling");
});

test("writes imu_tk's two files into a folder", async () => {
  const out = join(folder, "imu-tk/");
  await plumbline(["export", path, "--format", "imu-tk", "--serial", "A1", "--out", out]);
  expect(readdirSync(out)).toEqual(["A1-imu_acc.calib", "A1-imu_gyro.calib"]);
  const gyro = await plumblineJson(["export", path, "--format", "imu-tk", "--part", "gyro"]);
  expect(readFileSync(join(out, "A1-imu_gyro.calib"), "utf8")).toBe(gyro.content);
});

test("takes the format from the ending of --out", async () => {
  await plumbline(["export", path, "--out", join(folder, "by-ending.h")]);
  expect(readFileSync(join(folder, "by-ending.h"), "utf8")).toContain("void plumbline_correct(");
  const { stderr } = await plumbline(["export", path, "--out", join(folder, "imu.yaml")]);
  expect(stderr).toContain("--format kalibr or --format openvins");
});

test("reads a calibration that PowerShell saved", async () => {
  const utf16 = saved("utf16.json", Buffer.from(`\uFEFF${JSON.stringify(calibration)}`, "utf16le"));
  expect(JSON.parse((await plumbline(["export", utf16])).stdout)).toEqual(calibration);
});

test.each([
  [[path, "--format", "matlab"], "must be one of json, csv, imu-tk"],
  [[saved("log.csv", "1,2,3\n")], "is not JSON"],
])("refuses %j", async (args, reason) => {
  expect(await plumbline(["export", ...args])).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringContaining(reason),
  });
});

describe.runIf(hasProgram("cc"))("the C header", () => {
  test("compiles without a warning beside another sensor's, and equals apply", async () => {
    const inCounts = { ...calibrationWith(undefined, 2), counts: COUNTS, serial: "7 */ left\\" };
    await plumbline(["export", path, "--format", "c", "--out", join(folder, "si.h")]);
    await plumbline([
      "export",
      saved("counts.json", JSON.stringify(inCounts)),
      "--format",
      "c",
      "--out",
      join(folder, "counts.h"),
    ]);
    const call = (name, { accel, gyro }) => `{
      float a[3] = {${accel}}, w[3] = {${gyro}};
      ${name}(a, w, a, w);
      printf("{\\"accel\\": [%.9g, %.9g, %.9g], \\"gyro\\": [%.9g, %.9g, %.9g]}\\n", a[0], a[1], a[2], w[0], w[1], w[2]);
    }`;
    const source = saved(
      "main.c",
      `#include <stdio.h>\n#include "si.h"\n#include "si.h"\n#include "counts.h"
      int main(void) { ${call("plumbline_correct", SI_SAMPLE)} ${call("plumbline_7_left_correct", COUNT_SAMPLE)} return 0; }\n`,
    );
    const program = join(folder, "correct");
    execFileSync("cc", ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", source, "-o", program]);
    const [si, counts] = execFileSync(program, { encoding: "utf8" })
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    expectSame(si, applied(calibration, SI_SAMPLE), 5);
    expectSame(counts, applied(inCounts, COUNT_SAMPLE), 5);
  });

  test("follows temperature and corrects the compass as apply does", () => {
    const whole = { ...calibration, thermal: THERMAL, mag: { ...MAG, matrix: MAG.matrix.toReversed() } };
    const inCounts = { ...whole, counts: COUNTS };
    saved("whole.h", exportCalibration(whole, "c").content);
    saved("raw.h", exportCalibration(inCounts, "c", { prefix: "raw" }).content);
    const temperatures = [-60, -20, 5, 41, 70, 120];
    const call = (prefix, { accel, gyro }, temperatureC, warming = 0) =>
      `{
      float a[3] = {${accel}}, w[3] = {${gyro}}, m[3] = {31, -12, 55};
      ${prefix}_correct_at(a, w, ${temperatureC}, ${warming}f, a, w);
      ${prefix}_correct_mag(m, m);
      printf("{\\"accel\\": [%.9g, %.9g, %.9g], \\"gyro\\": [%.9g, %.9g, %.9g], \\"mag\\": [%.9g, %.9g, %.9g]}\\n",
        a[0], a[1], a[2], w[0], w[1], w[2], m[0], m[1], m[2]);
    }`.replace(" 0f,", " 0.0f,");
    const calls = [
      ...temperatures.map((atC) => call("plumbline", SI_SAMPLE, atC)),
      call("raw", COUNT_SAMPLE, 50),
      call("plumbline", SI_SAMPLE, 30, 0.1),
    ];
    const source = saved(
      "whole.c",
      `#include <stdio.h>\n#include "whole.h"\n#include "raw.h"\nint main(void) { ${calls.join("")} return 0; }\n`,
    );
    const program = join(folder, "whole");
    execFileSync("cc", ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", source, "-o", program]);
    const rows = execFileSync(program, { encoding: "utf8" })
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    temperatures.forEach((atC, i) => expectSame(rows[i], applied(whole, SI_SAMPLE, atC), 5));
    expectSame(rows.at(-2), applied(inCounts, COUNT_SAMPLE, 50), 5);

    const timeS = Float64Array.from({ length: 2001 }, (_, i) => i / 10);
    const steady = (xyz) => Float64Array.from({ length: 3 * timeS.length }, (_, i) => xyz[i % 3]);
    const { imu } = recordingFromSamples(timeS, steady(SI_SAMPLE.accel), steady(SI_SAMPLE.gyro));
    const { accel, gyro } = correctedImu(
      { ...imu, temperatureC: timeS.map((atS) => 20 + 0.1 * atS) },
      whole,
    ).imu;
    expectSame(rows.at(-1), { accel: vec3At(accel.xyz, 1000), gyro: vec3At(gyro.xyz, 1000) }, 4);
    const { values } = correctMag(
      { timeS: null, values: Float64Array.of(31, -12, 55), siPerFileUnit: null },
      whole.mag,
    );
    expect(rows[0].mag).toEqual([...values].map((tesla) => expect.closeTo(1e6 * tesla, 4)));
  });
});
