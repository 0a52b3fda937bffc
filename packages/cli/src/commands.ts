import type { Command } from "commander";

/** In the order of the help. Each module defines one command, and imports server code only when it runs. */
export const COMMANDS: Record<string, () => Promise<{ define: (command: Command) => void }>> = {
  // Reading
  inspect: () => import("./commands/inspect.ts"),

  // Calibration
  calibrate: () => import("./commands/calibrate.ts"),
  apply: () => import("./commands/apply.ts"),
  rig: () => import("./commands/rig.ts"),

  // Exports
  export: () => import("./commands/export.ts"),

  // Drives
  fuse: () => import("./commands/fuse.ts"),
  study: () => import("./commands/study.ts"),

  // Raw GNSS
  spp: () => import("./commands/spp.ts"),

  // Simulation and noise
  simulate: () => import("./commands/simulate.ts"),
  "monte-carlo": () => import("./commands/monte-carlo.ts"),
  allan: () => import("./commands/allan.ts"),
  drift: () => import("./commands/drift.ts"),

  // The backend
  demo: () => import("./commands/demo.ts"),
  serve: () => import("./commands/serve.ts"),
  api: () => import("./commands/api.ts"),
  worker: () => import("./commands/worker.ts"),

  // Its clients
  upload: () => import("./commands/upload.ts"),

  // Its upkeep
  keys: () => import("./commands/keys.ts"),
  backup: () => import("./commands/backup.ts"),
  restore: () => import("./commands/restore.ts"),
};
