/** What `keys`, `backup` and `restore` share. */
import { PlumblineError } from "@plumbline/contracts/errors";
import { readSettings, Settings } from "@plumbline/contracts/settings";
import type { Transfer } from "@plumbline/store/backup/session";
import type { StorePlace } from "@plumbline/store/upkeep";
import type { Command } from "commander";
import * as Type from "typebox/type";
import { addFlags } from "../flags.ts";

/** The store that `serve` would use with the same flag and environment. */
export function addStoreFlag(command: Command): () => StorePlace {
  const given = addFlags(command, Type.Object({ dataDir: Settings.properties.dataDir }));
  return () => {
    const { databaseUrl, dataDir } = readSettings(process.env, given());
    if (databaseUrl && given().dataDir)
      throw new PlumblineError(
        "bad-option",
        "--data-dir and DATABASE_URL name two stores. Leave out the flag, or unset the variable.",
        { option: "dataDir" },
      );
    return { databaseUrl, dataDir };
  };
}

export const contentsOf = ({ rows }: Transfer): string =>
  ["devices", "logs", "calibrations", "jobs", "keys"].map((table) => `${table}: ${rows[table]}`).join(", ");
