import type { Commands } from "./program.ts";

/** The commands that work on files alone, in one thread. The build packs them so that they start fast. */
export const LOCAL_COMMANDS: Commands = {
  inspect: () => import("./commands/inspect.ts"),
  calibrate: () => import("./commands/calibrate.ts"),
  apply: () => import("./commands/apply.ts"),
  rig: () => import("./commands/rig.ts"),
  export: () => import("./commands/export.ts"),
  fuse: () => import("./commands/fuse.ts"),
  study: () => import("./commands/study.ts"),
  spp: () => import("./commands/spp.ts"),
  simulate: () => import("./commands/simulate.ts"),
  allan: () => import("./commands/allan.ts"),
  drift: () => import("./commands/drift.ts"),
};
