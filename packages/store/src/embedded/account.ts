import { spawnSync } from "node:child_process";

const NOBODY = 65534;

/** Postgres refuses to run as root, so root runs it as `nobody`. Spread this into the options of a spawn. */
export const postgresAccount: { uid?: number; gid?: number } =
  process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : {};

/** False where a folder above `folder` is closed to that account, as root's home is. */
export const postgresCanReach = (folder: string): boolean =>
  postgresAccount.uid === undefined ||
  spawnSync("/bin/sh", ["-c", 'cd "$0"', folder], { ...postgresAccount, cwd: "/" }).status === 0;
