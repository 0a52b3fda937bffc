import { randomBytes } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { readPidFile } from "@plumbline/store/embedded/cluster";
import { afterAll, afterEach, expect, test } from "vitest";
import { newFolder, removeFolder, startService } from "../support/backend.ts";
import type { Service } from "../support/backend.ts";
import { plumbline } from "../support/cli.ts";
import { eventually, restClient } from "../support/rest.ts";

// A temporary folder is closed to other users, so for root this one is out of the Postgres account's reach.
const parent = newFolder();
const dataDir = join(parent, "a folder", "données");
const bytes = randomBytes(1000);
let service: Service;
let adminKey: string;
let logId: string;
afterEach(() => service.stop());
afterAll(() => removeFolder(parent));

const serve = async () =>
  (service = await startService(["serve", "--data-dir", dataDir], { PLUMBLINE_API_KEY: "" }));
const linkKey = () => /\/#key=(\S+)/.exec(service.output.stdout)![1];
const storedBytes = async (key: string) =>
  Buffer.from(await (await restClient(service.url, key).request(`/v1/logs/${logId}/raw`)).bytes());

test("the first start prints an admin key, refuses a second instance, and stops Postgres with itself", async () => {
  await serve();
  adminKey = /Admin key +(\S+)/.exec(service.output.stdout)![1];
  expect(linkKey()).toBe(adminKey);
  logId = (await restClient(service.url, adminKey).upload(bytes)).id;

  const second = await plumbline(["serve", "--port", "0", "--data-dir", dataDir], { DATABASE_URL: "" });
  expect([second.status, second.stderr]).toEqual([2, expect.stringContaining("[data-dir-in-use]")]);
  expect(await storedBytes(adminKey)).toEqual(bytes);

  const { pid } = readPidFile(dataDir)!;
  expect(await service.stop()).toBe(0);
  expect(() => process.kill(pid, 0)).toThrow("ESRCH");
  expect(service.output.stderr).not.toContain(adminKey);
  for (const line of service.output.stderr.trim().split("\n")) expect(JSON.parse(line)).toHaveProperty("msg");
});

test("a later start has a sign-in link of its own, and survives the death of Postgres", async () => {
  await serve();
  expect(service.output.stdout).not.toContain(adminKey);
  expect(await storedBytes(linkKey())).toEqual(bytes);

  process.kill(readPidFile(dataDir)!.pid, "SIGKILL");
  await eventually(() => service.output.stderr.includes("starting it again"));
  await eventually(async () => (await storedBytes(adminKey)).equals(bytes));
});

test("after SIGKILL no Postgres stays behind, and the next start needs no help", async () => {
  await serve();
  const oldLinkKey = linkKey();
  const pidFile = join(dataDir, "postgres/postmaster.pid");
  const leftover = readFileSync(pidFile, "utf8");
  await service.stop("SIGKILL");
  await eventually(() => !existsSync(pidFile));

  // As after a power cut, when the number may have gone to any other process.
  writeFileSync(pidFile, leftover.replace(/^\d+/, String(process.pid)));
  await serve();
  expect(await storedBytes(adminKey)).toEqual(bytes);
  expect((await restClient(service.url, oldLinkKey).send("GET", "/v1/logs")).status).toBe(401);
});

test.each([
  [["serve"], { PLUMBLINE_JOB_SECONDS: "soon" }, "PLUMBLINE_JOB_SECONDS must be integer"],
  [["serve"], { DATABASE_URL: "mysql://me:secret@db/x" }, "DATABASE_URL must look like"],
  [["worker"], { DATABASE_URL: "" }, "Set DATABASE_URL"],
  [["serve", "--data-dir", import.meta.filename], { DATABASE_URL: "" }, "[bad-data-dir]"],
])("%j with %j is refused at the start", async (args, env, message) => {
  const { status, stderr } = await plumbline(args, env);
  expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
  expect(stderr).not.toContain("secret");
});
