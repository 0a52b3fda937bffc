import type { Command } from "commander";

/** In the order of the help. Each module defines one command, and imports server code only when it runs. */
export const COMMANDS: Record<string, () => Promise<{ define: (command: Command) => void }>> = {
  // Reading
  inspect: () => import("./commands/inspect.ts"),

  // Calibration

  // Exports
  export: () => import("./commands/export.ts"),

  // Drives

  // Raw GNSS
  spp: () => import("./commands/spp.ts"),

  // Simulation and noise
  "monte-carlo": () => import("./commands/monte-carlo.ts"),

  // The backend

  // Its clients

  // Its upkeep
};
