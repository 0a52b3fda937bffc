// Installs and builds whatever is missing or stale. Runs before any dependency exists, so: Node built-ins only.
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { filesBelow, whenChanged } from "./stamps.js";

const root = fileURLToPath(new URL("..", import.meta.url));
process.chdir(root);

await whenChanged("node_modules/.plumbline-installed", ["package-lock.json"], () => {
  const npmJustInstalled =
    process.env.npm_lifecycle_event === "prepare" && existsSync("node_modules/esbuild");
  if (npmJustInstalled) return;
  console.error("Installing dependencies (first run only)...");
  // The last three flags undo settings inherited from an outer `npm install -g` or `npm pack --dry-run`.
  const args = [
    "ci",
    "--include=dev",
    "--ignore-scripts",
    "--global=false",
    "--dry-run=false",
    "--prefix",
    root,
  ];
  const npm = process.env.npm_execpath ? [process.execPath, process.env.npm_execpath] : ["npm"];
  execFileSync(npm[0], [...npm.slice(1), ...args], { stdio: ["ignore", 2, 2] });
});

const sources = ["packages", "services", "prisma", "scripts"].flatMap(filesBelow);
await whenChanged("dist/.built", ["package.json", "package-lock.json", ...sources], async () => {
  console.error("Building...");
  const { build } = await import("./build.js");
  await build();
});

if (process.argv.includes("--declarations"))
  await whenChanged("dist/.declared", ["dist/.built"], async () => {
    const { writeDeclarations } = await import("./declarations.js");
    writeDeclarations();
  });
