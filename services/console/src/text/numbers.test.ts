import { expect, test } from "vitest";
import { byteSize, duration, figure, fixed, plain, withSigma } from "./numbers.ts";

test.each([
  [withSigma(-12.34567, 0.0234), "−12.346 ± 0.023"],
  [withSigma(28812.3, 410), "28\u202f812 ± 410"],
  [fixed(-0.001, 2), "0.00"],
  [figure(0.00012345), "0.000123"],
  [figure(NaN), "–"],
  [plain(100), "100"],
  [plain(0.1 + 0.2), "0.3"],
  [duration(179.7), "3 min 0 s"],
  [duration(3599), "1 h 0 min"],
  [byteSize(0), "0 B"],
  [byteSize(1_540_000), "1.5 MB"],
])("%s", (shown, wanted) => expect(shown).toBe(wanted));
