import { constants } from "node:os";

/** npm passes Ctrl-C on, so one key press may arrive twice. */
const SAME_PRESS_MS = 1000;

/** Resolves at the first request to stop. A second one ends the process at once. */
export function stopRequested(): Promise<NodeJS.Signals> {
  let firstAt: number | undefined;
  return new Promise((resolve) => {
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const)
      process.on(signal, () => {
        firstAt ??= Date.now();
        if (Date.now() - firstAt > SAME_PRESS_MS) process.exit(exitStatusOf(signal));
        resolve(signal);
      });
  });
}

export const exitStatusOf = (signal: NodeJS.Signals): number => 128 + constants.signals[signal];
