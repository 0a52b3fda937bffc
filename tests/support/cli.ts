import { spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";
import { ROOT } from "./needs.ts";

export const CLI = join(ROOT, "dist/cli.js");

/** Runs the built command line to its end. */
export function plumbline(args: string[], env: NodeJS.ProcessEnv = {}) {
  return new Promise<{ status: number | null; stdout: string; stderr: string }>((resolve, reject) => {
    const child = spawn(process.execPath, [CLI, ...args], { env: { ...process.env, ...env } });
    let stdout = "";
    let stderr = "";
    child.stdout.setEncoding("utf8").on("data", (text) => (stdout += text));
    child.stderr.setEncoding("utf8").on("data", (text) => (stderr += text));
    child.on("error", reject).on("close", (status) => resolve({ status, stdout, stderr }));
  });
}

/** The `--json` document of a command that must succeed. */
export async function plumblineJson(args: string[], env: NodeJS.ProcessEnv = {}) {
  const { status, stdout, stderr } = await plumbline([...args, "--json"], env);
  if (status !== 0) throw new Error(`plumbline ${args.join(" ")} exited with ${status}: ${stderr}`);
  return JSON.parse(stdout);
}

/** A folder that is removed after the file's tests. Call it at the top of the file. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "plumbline-test-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
