import type { Log } from "@plumbline/contracts/routes/logs";
import { expect, test } from "vitest";
import { firstRoles } from "./roles.ts";

const imu = { id: "imu", name: "imu.csv", inspection: { imu: { accel: {}, gyro: {} } } } as Log;
const fixes = (name: string, start: number, duration: number): Log =>
  ({ id: name, name, inspection: { gnss: { fixes: duration, start, duration } } }) as Log;

const rolesOf = (...logs: Log[]): string[] => Object.values(firstRoles([imu, ...logs])).slice(1);

test("a reference is scored against, unless it is the only GNSS", () => {
  expect(rolesOf(fixes("gnss", 0, 90), fixes("reference", 0, 100))).toEqual(["input", "reference"]);
  expect(rolesOf(fixes("reference", 0, 100))).toEqual(["input"]);
});

test("of two solutions of one stretch the fuller is fused, but two parts both are", () => {
  expect(rolesOf(fixes("spp", 10, 40), fixes("rtk", 0, 100))).toEqual(["unused", "input"]);
  expect(rolesOf(fixes("first", 0, 101), fixes("second", 100, 100))).toEqual(["input", "input"]);
});
