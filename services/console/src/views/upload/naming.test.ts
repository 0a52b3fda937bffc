import { expect, test } from "vitest";
import { guessGrouping, guessSerial, looksLikeLog } from "./naming.ts";

test("a drive and a split sensor are one recording, and like files a tray", () => {
  expect(guessGrouping(["imu_1934.csv", "rover.pos"])).toBe("recording");
  expect(guessGrouping(["xsens_acc.mat", "xsens_gyro.mat"])).toBe("recording");
  expect(guessGrouping(["imu0.log", "imu1.log"])).toBe("tray");
});

test("the serial is the folder of a recording, or the file without its extensions", () => {
  expect(guessSerial(["van/gnss.csv", "van/imu.csv"])).toBe("van");
  expect(guessSerial(["gps.csv", "A7.csv"])).toBe("A7");
  expect(["v1.2.csv.gz", ".csv", "bare", "U\u0308.csv.bz2"].map((name) => guessSerial([name]))).toEqual([
    "v1.2",
    ".csv",
    "bare",
    "Ü",
  ]);
});

test("notes are left out of a folder, but never when they were picked", () => {
  expect(["tray/LICENSE", "tray/poses.json", "phone.json"].map(looksLikeLog)).toEqual([false, false, true]);
});
