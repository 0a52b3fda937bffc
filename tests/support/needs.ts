import { existsSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";

export const ROOT = resolve(import.meta.dirname, "../..");
const DATA = resolve(ROOT, process.env.PLUMBLINE_TEST_DATA ?? "../shared/data");

/** For `describe.runIf`: says why tests are skipped, and refuses to skip in CI. */
export function available(found: boolean, what: string): boolean {
  if (found) return true;
  if (process.env.CI) throw new Error(`CI must run every test, but lacks ${what}`);
  console.warn(`Skipping the tests that need ${what}`);
  return false;
}

export const hasRealData = () =>
  available(existsSync(DATA), "the real logs (set PLUMBLINE_TEST_DATA to their folder)");

export const realData = (...parts: string[]) => join(DATA, ...parts);

export const findProgram = (name: string) =>
  (process.env.PATH ?? "")
    .split(delimiter)
    .map((folder) => join(folder, name))
    .find((path) => existsSync(path));

export const hasProgram = (name: string) => available(findProgram(name) !== undefined, `${name} on the PATH`);
