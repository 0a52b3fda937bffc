import type { Command } from "commander";
import { defineService } from "../backend/service.ts";

export function define(command: Command): void {
  command.description("Run the API alone, on DATABASE_URL and optionally REDIS_URL");
  defineService(command, { api: true, worker: false }, ["port", "host"]);
}
