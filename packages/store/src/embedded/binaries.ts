/** Chooses the Postgres programs: those installed on the system, and the bundled copy only where none fits. */
import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { delimiter, isAbsolute, join, parse, resolve } from "node:path";
import { PlumblineError } from "@plumbline/contracts/errors";
import { postgresAccount } from "./account.ts";
import { bundledFolders } from "./bundled.ts";

export interface Programs {
  initdb: string;
  postgres: string;
  pg_ctl: string;
  majorVersion: number;
}

/** Before 17, Postgres takes upper and lower case from the system's C.UTF-8, which only Linux is sure to have. */
const OLDEST_VERSION = process.platform === "linux" ? 15 : 17;
/** Debian and Ubuntu keep each version here, off the PATH. */
const DEBIAN_VERSIONS = "/usr/lib/postgresql";

const programIn = (folder: string, name: string): string =>
  join(folder, process.platform === "win32" ? `${name}.exe` : name);

function installedFolders(): string[] {
  const versions = fs.existsSync(DEBIAN_VERSIONS) ? fs.readdirSync(DEBIAN_VERSIONS) : [];
  return [
    ...(process.env.PATH ?? "").split(delimiter).filter((folder) => isAbsolute(folder)),
    ...versions.sort((a, b) => Number(b) - Number(a)).map((name) => join(DEBIAN_VERSIONS, name, "bin")),
  ].filter((folder) => fs.existsSync(programIn(folder, "postgres")));
}

async function* candidateFolders(dataDir: string, choice: string | undefined): AsyncGenerator<string> {
  if (!choice) yield* installedFolders();
  if (!choice || choice === "bundled") yield* bundledFolders(dataDir);
  else yield resolve(choice);
}

/** The programs of a folder, or why the Postgres account cannot use them. */
function tryFolder(folder: string, storedVersion: number | undefined): Programs | string {
  const [initdb, postgres, pg_ctl] = ["initdb", "postgres", "pg_ctl"].map((name) => programIn(folder, name));
  const missing = [initdb, postgres, pg_ctl].find((path) => !fs.existsSync(path));
  if (missing) return `there is no ${missing}`;
  const trial = spawnSync(initdb, ["--version"], { ...postgresAccount, cwd: parse(initdb).root });
  if (trial.status !== 0)
    return `${initdb} does not run: ${trial.error?.message ?? String(trial.stderr).trim()}`;
  const majorVersion = Number(/\d+/.exec(String(trial.stdout))?.[0]);
  const fits = storedVersion ? majorVersion === storedVersion : majorVersion >= OLDEST_VERSION;
  return fits ? { initdb, postgres, pg_ctl, majorVersion } : `${folder} has version ${majorVersion}`;
}

/** A cluster opens only with the major version that made it. */
function storedVersionIn(dataDir: string): number | undefined {
  const file = join(dataDir, "postgres/PG_VERSION");
  return fs.existsSync(file) ? Number(fs.readFileSync(file, "utf8")) : undefined;
}

export async function findPrograms(dataDir: string): Promise<Programs> {
  const storedVersion = storedVersionIn(dataDir);
  const reasons: string[] = [];
  for await (const folder of candidateFolders(dataDir, process.env.PLUMBLINE_POSTGRES?.trim())) {
    const found = tryFolder(folder, storedVersion);
    if (typeof found !== "string") return found;
    reasons.push(found);
  }
  const need = storedVersion
    ? `The data in ${dataDir} needs Postgres ${storedVersion}`
    : `Plumbline needs Postgres ${OLDEST_VERSION} or later`;
  throw new PlumblineError(
    "no-embedded-postgres",
    `${need} (${reasons.join("; ") || "none is installed"}). Install it, from Debian or conda-forge for example, and ` +
      "set PLUMBLINE_POSTGRES to its bin folder. Or set DATABASE_URL to use a running Postgres.",
  );
}
