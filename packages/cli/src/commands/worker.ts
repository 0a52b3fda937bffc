import type { Command } from "commander";
import { defineService } from "../backend/service.ts";

export function define(command: Command): void {
  command.description("Run a worker alone, on DATABASE_URL and optionally REDIS_URL");
  defineService(command, { api: false, worker: true }, ["concurrency"]);
}
