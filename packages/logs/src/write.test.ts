import fc from "fast-check";
import { expect, test } from "vitest";
import { requireImu } from "./imu.ts";
import { csv, expectRows, handLog, HEADER, read } from "./testing/logs.ts";
import { gnssTable, imuTable, numberTable, trajectoryTable } from "./write.ts";

const textOf = (chunks) => Buffer.concat([...chunks]).toString();

test("an IMU table of several chunks reads back, with Unix times to the microsecond", async () => {
  const rows = handLog({ seconds: 60 }).map((row) => row.with(0, row[0] + 1700000000.000001));
  const text = textOf(imuTable(requireImu(await read(csv(rows)))));
  expect(text.startsWith(`${HEADER}\n1700000000.000001,`)).toBe(true);
  expectRows(await read(text), rows);
});

test("GNSS and trajectory tables keep their columns, empty where unknown", async () => {
  const header =
    "time [s],lat [deg],lon [deg],height [m],vn [m/s],ve [m/s],vd [m/s],roll [deg],pitch [deg],yaw [deg],sn [m],se [m],sd [m]";
  const row = "5.000000,-33.123456789,151.000000001,-0.0500,1.0000,2.0000,,0.10000,-0.20000,179.99999,,,";
  const { gnss } = await read(`${header}\n${row}\n`);
  expect(textOf(trajectoryTable(gnss))).toBe(`${header}\n${row}\n`);
  expect(textOf(gnssTable(gnss))).toBe(
    `${header.replace(/roll.*yaw \[deg\],/, "")}\n${row.replace(/0\.1000.*9,/, "")}\n`,
  );
});

test("numbers are rounded to their decimals", () => {
  fc.assert(
    fc.property(fc.double({ min: -1e13, max: 1e13, noNaN: true }), fc.nat(9), (value, decimals) => {
      const cell = textOf(numberTable([{ heading: "x", values: Float64Array.of(value), decimals }], 1)).split(
        "\n",
      )[1];
      expect(cell.split(".")[1]?.length ?? 0).toBe(decimals);
      expect(Math.abs(+cell - value)).toBeLessThanOrEqual(
        0.500001 * 10 ** -decimals + 2e-16 * Math.abs(value),
      );
    }),
    { seed: 1, numRuns: 300 },
  );
});
