import { setTimeout as sleep } from "node:timers/promises";
import { isPassing } from "@plumbline/client";

const PATIENCE_S = 60;
const FIRST_PAUSE_S = 0.25;
const LONGEST_PAUSE_S = 5;

/** Repeats a request that is safe to repeat while the server is busy or away, for a while. */
export async function patiently<Answer>(ask: () => Promise<Answer>): Promise<Answer> {
  for (let pauseS = FIRST_PAUSE_S, waitedS = 0; ; pauseS = Math.min(2 * pauseS, LONGEST_PAUSE_S)) {
    try {
      return await ask();
    } catch (error) {
      if (!isPassing(error) || waitedS >= PATIENCE_S) throw error;
      const seconds = Math.min(error.retryAfterS ?? pauseS, PATIENCE_S);
      waitedS += seconds;
      await sleep(1000 * seconds);
    }
  }
}
