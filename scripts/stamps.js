// Skips the steps of the set-up whose inputs have not changed. Node built-ins only, like setup.js.
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const NOT_SOURCE = /^(node_modules|generated|dist|testing)$|\.test\.tsx?$/;

export function filesBelow(folder) {
  if (!existsSync(folder)) return [];
  return readdirSync(folder, { withFileTypes: true })
    .filter((entry) => !NOT_SOURCE.test(entry.name))
    .flatMap((entry) =>
      entry.isDirectory() ? filesBelow(join(folder, entry.name)) : join(folder, entry.name),
    );
}

/** Runs `step` unless the stamp shows that it last ran on these very files. */
export async function whenChanged(stamp, files, step) {
  const hash = createHash("sha256");
  for (const file of files) hash.update(file).update(readFileSync(file));
  const wanted = hash.digest("hex");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === wanted) return;
  await step();
  writeFileSync(stamp, wanted);
}
