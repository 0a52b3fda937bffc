import * as Type from "typebox/type";
import type { Static } from "typebox/type";

/** The options of a `simulation` job, which stores simulated logs to try the backend with. */
export const SampleOptions = Type.Partial(
  Type.Object({
    kind: Type.Enum(["calibration", "drive", "fleet"], {
      description:
        "One sensor turned by hand (the default); a town drive's IMU, GNSS and reference; or a tray of sensors, one of them faulty",
    }),
    seed: Type.Integer({ minimum: 0, maximum: 1e9, description: "Part of each serial (default: 1)" }),
    devices: Type.Integer({
      minimum: 1,
      maximum: 200,
      description: "A fleet's size: the limit is 200 (default: 24)",
    }),
  }),
);
export type SampleOptions = Static<typeof SampleOptions>;

export const Samples = Type.Object({
  format: Type.Literal("plumbline.simulation/1"),
  kind: SampleOptions.properties.kind,
  faultySerials: Type.Array(Type.String()),
  logIds: Type.Array(Type.String(), { description: "For a drive: the IMU, the fixes and the reference" }),
});
export type Samples = Static<typeof Samples>;
