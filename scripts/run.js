// `npm run demo` and `npm start`: the set-up, then the command line in the folder where npm was called.
import { spawnSync } from "node:child_process";
import { clearInterval, setInterval } from "node:timers";
import { fileURLToPath } from "node:url";

// npm signals only the shell that it ran us in, and dash ends without passing the signal on.
const shell = process.ppid;
const orphanWatch = setInterval(() => {
  if (process.ppid === shell) return;
  clearInterval(orphanWatch);
  process.kill(process.pid, "SIGTERM");
}, 100).unref();

// In a process of its own, so that a server does not keep the build tools in memory.
const setup = fileURLToPath(new URL("setup.js", import.meta.url));
const { status } = spawnSync(process.execPath, [setup], { stdio: ["ignore", 2, 2] });
if (status !== 0) process.exit(status ?? 1);

// npm has moved to the package's root, but the paths that the user typed start where they were.
process.chdir(process.env.INIT_CWD ?? ".");
await import("../dist/cli.js");
