import type { Command } from "commander";
import { defineService } from "../backend/service.ts";

export function define(command: Command): void {
  command.description("Run the API and the workers, with an embedded Postgres unless DATABASE_URL is set");
  defineService(command, { api: true, worker: true }, ["port", "host", "dataDir", "concurrency"]);
}
