import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { createServer, request } from "node:http";
import type { IncomingMessage, ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { PlumblineClient, ProblemError } from "@plumbline/client";
import { afterAll, expect, test } from "vitest";
import { startBackend } from "../support/backend.ts";
import { plumbline, scratchFolder } from "../support/cli.ts";
import { unitLog } from "../support/fleet.ts";

const backend = await startBackend({ PLUMBLINE_MAX_UPLOAD_BYTES: "1000000" });
afterAll(backend.stop);
const scratch = scratchFolder();

/** Stands between the command and the backend, to count the uploads and to interrupt them. */
let uploads = 0;
let intercept: ((incoming: IncomingMessage, answer: ServerResponse) => boolean) | undefined;
const proxy = createServer((incoming, answer) => {
  if (intercept?.(incoming, answer)) return;
  if (incoming.method === "POST" && incoming.url!.startsWith("/v1/logs")) uploads++;
  const { method, headers } = incoming;
  const onward = request(backend.url + incoming.url, { method, headers }, (response) =>
    response.pipe(answer.writeHead(response.statusCode!, response.headers)),
  );
  incoming.pipe(onward.on("error", () => answer.destroy()));
}).listen(0, "127.0.0.1");
await once(proxy, "listening");
afterAll(() => void proxy.close().closeAllConnections());
const server = `http://127.0.0.1:${(proxy.address() as AddressInfo).port}`;

const upload = (...args: string[]) =>
  plumbline(["upload", "--server", server, ...args], { PLUMBLINE_API_KEY: backend.key });

function folderOf(name: string, files: Record<string, string | Uint8Array>) {
  const folder = join(scratch, name);
  mkdirSync(folder);
  for (const [file, content] of Object.entries(files)) writeFileSync(join(folder, file), content);
  return folder;
}

test("a folder is a fleet, and a second run sends and computes nothing twice", async () => {
  const tray = folderOf("tray", {
    "unit 2.csv": unitLog(2),
    "unit 10.csv.gz": gzipSync(unitLog(10)),
    "v1.5 传感器.txt": unitLog(3),
    "wrong.csv": "not a log",
    ".DS_Store": "litter",
  });
  const flags = [
    tray,
    "--calibrate",
    "--wait",
    "--latitude",
    "39.9",
    "--recorded-at",
    "2024-05-01",
    "--tags",
    "lot 7",
    "--model",
    "M1",
  ];
  intercept = (_, answer) => uploads === 2 && !!answer.writeHead(401).end("{}");
  expect((await upload(...flags, "--parallel", "1")).status).toBe(2);
  intercept = undefined;

  const second = await upload(...flags);
  expect(second.stdout).toMatch(/unit 2 +good[^]*unit 10 +good[^]*v1.5 传感器 +good[^]*wrong +failed/);
  expect(second.stdout).toContain("Sent: 2. Already on the server: 2.");
  expect(second.status).toBe(2);
  const third = JSON.parse((await upload(...flags, "--json")).stdout);
  expect(third.batch).toMatchObject({ name: "tray", counts: { good: 3, failed: 1 } });
  expect(uploads).toBe(4);
  expect((await backend.get("/v1/jobs")).items).toHaveLength(4);
  expect((await backend.get("/v1/batches")).items).toHaveLength(1);

  const client = new PlumblineClient({ server: `${backend.url}/`, key: backend.key });
  expect(await client.getCalibration("unit 2")).toMatchObject({
    id: third.logs[0].calibrationId,
    options: { latitude: 39.9 },
    recordedAt: "2024-05-01T00:00:00.000Z",
  });
  expect((await client.listDevices({ tag: ["lot 7"], model: "M1" })).items).toHaveLength(4);
  const refusal = await client.getCalibration("wrong").catch((error) => error);
  expect(refusal).toBeInstanceOf(ProblemError);
  expect(refusal).toMatchObject({ status: 404, code: "no-calibration" });
});

test("it outlasts a busy server and a dropped connection, and exits with 3 for a unit outside its limits", async () => {
  const folder = folderOf("one", { "log.csv": unitLog(4), "limits.json": '{"maxGravityRmsMg": 1e-6}' });
  const troubles = [(answer) => answer.writeHead(503).end(), (answer) => answer.destroy()];
  intercept = ({ method }, answer) => method === "POST" && !!troubles.pop()?.(answer);
  const flags = [join(folder, "log.csv"), "--serial", "a/b", "--calibrate", "--wait"];
  expect(await upload(...flags)).toMatchObject({ status: 0, stdout: expect.stringMatching(/a\/b +good/) });
  expect(troubles).toEqual([]);
  const judged = await upload(...flags, "--limits", join(folder, "limits.json"));
  expect(judged).toMatchObject({
    status: 3,
    stdout: expect.stringContaining("Outside the limits in fit.gravityRmsMg"),
  });
});

test("a file that is refused or unreadable fails alone", async () => {
  const folder = folderOf("mixed", {
    "big.csv": "1".repeat(1_100_000),
    "empty.csv": "",
    "fine.csv": unitLog(5),
  });
  const { status, stdout } = await upload(folder, "--wait", "--json");
  expect(status).toBe(2);
  expect(JSON.parse(stdout).logs).toMatchObject([
    { logId: null, error: { code: "upload-too-large" } },
    { error: { code: expect.stringContaining("empty") } },
    { sent: true, error: null },
  ]);
});

test("what cannot work is refused before anything is sent", async () => {
  const folder = folderOf("unsent", { "log.csv": "1" });
  const before = uploads;
  for (const [args, cause] of [
    [[folder, "--key", "wrong"], "key-invalid"],
    [[folder, join(scratch, "absent")], "no such file"],
    [[folderOf("bare", {})], "no-logs"],
    [[folder, "--server", "localhost"], "must look like"],
  ] as const)
    expect(await upload(...args)).toMatchObject({ status: 2, stderr: expect.stringContaining(cause) });
  intercept = (_, answer) => !!answer.destroy();
  expect(await upload(folder)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("server-unreachable"),
  });
  expect(uploads).toBe(before);
});
