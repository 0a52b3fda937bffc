import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { request as httpRequest } from "node:http";
import { PassThrough, Readable } from "node:stream";
import { gzipSync } from "node:zlib";
import { runningPostgresUrl } from "@plumbline/store/embedded/postgres";
import { openPool } from "@plumbline/store/pool";
import { afterAll, describe, expect, test } from "vitest";
import { startBackend } from "../support/backend.ts";
import { calibrationLog } from "../support/logs.ts";
import { eventually, queryText, restClient } from "../support/rest.ts";

const MIB = 2 ** 20;
const LIMIT = 3 * MIB;
const backend = await startBackend({ PLUMBLINE_MAX_UPLOAD_BYTES: String(LIMIT) });
const database = openPool((await runningPostgresUrl(backend.dataDir))!, 1);
afterAll(() => database.end().then(backend.stop));

const sha256 = (bytes: Uint8Array) => createHash("sha256").update(bytes).digest("hex");
const rawHash = async (id: string) => sha256(await (await backend.request(`/v1/logs/${id}/raw`)).bytes());
const ownerless = async () =>
  (await database.query(`SELECT FROM blobs WHERE "expiresAt" IS NOT NULL`)).rowCount;

function formOf(files: Uint8Array[], fields: Record<string, string> = {}) {
  const form = new FormData();
  for (const file of files) form.append("file", new Blob([file]), "données.csv");
  for (const [name, value] of Object.entries(fields)) form.append(name, value);
  return form;
}

describe("a log comes back byte for byte", () => {
  test.each([0, 1, MIB - 1, MIB, MIB + 1, LIMIT])("at %i bytes", async (size) => {
    const bytes = randomBytes(size);
    const { status, body } = await backend.send("POST", "/v1/logs?serial=sizes", bytes);
    expect([status, body]).toMatchObject([201, { serial: "sizes", bytes: size, sha256: sha256(bytes) }]);
    expect(await rawHash(body.id)).toBe(sha256(bytes));
  });

  test.each(["application/json", "text/plain; charset=utf-16", "application/x-www-form-urlencoded", "csv"])(
    "sent as %s",
    async (type) => {
      const bytes = randomBytes(1000);
      const { body } = await backend.send("POST", "/v1/logs", bytes, { "content-type": type });
      expect(await rawHash(body.id)).toBe(sha256(bytes));
    },
  );

  test("sent with Content-Encoding: gzip", async () => {
    const bytes = Buffer.from(randomBytes(MIB).toString("hex"));
    const { body } = await backend.send("POST", "/v1/logs", gzipSync(bytes), { "content-encoding": "gzip" });
    expect(await rawHash(body.id)).toBe(sha256(bytes));
  });

  test("sent in a form, whose fields count as options", async () => {
    const bytes = randomBytes(LIMIT);
    const { id } = await backend.post("/v1/logs", formOf([bytes], { serial: "form", rate: "50" }));
    expect(await rawHash(id)).toBe(sha256(bytes));
    expect(await backend.get(`/v1/logs/${id}`)).toMatchObject({
      name: "données.csv",
      serial: "form",
      options: { rate: 50 },
    });
  });
});

test("text is stored compressed", async () => {
  const { id, bytes } = await backend.upload("0.01,0.02,9.81,0.001,0.002,0.003\n".repeat(50_000));
  const { rows } = await database.query(
    `SELECT sum(length(data))::int AS bytes FROM chunks JOIN blobs ON id = "blobId" WHERE "logId" = $1`,
    [id],
  );
  expect(rows[0].bytes).toBeLessThan(bytes / 10);
});

test("the same bytes are one log a serial, with the latest options", async () => {
  const bytes = randomBytes(100);
  const send = (query: string) => backend.send("POST", `/v1/logs?${query}`, bytes);
  const together = await Promise.all([1, 2, 3, 4].map(() => send("serial=twin&rate=100")));
  expect(together.map(({ status }) => status).sort()).toEqual([200, 200, 200, 201]);
  const { id } = together[0].body;
  expect(together.map(({ body }) => body.id)).toEqual([id, id, id, id]);

  expect(await send("serial=twin&gyroUnit=deg/s&recordedAt=2024-02-29T12:00+02:00")).toMatchObject({
    status: 200,
    body: { id },
  });
  const recordedAt = "2024-02-29T10:00:00.000Z";
  const log = await backend.get(`/v1/logs/${id}`);
  expect([log.options, log.recordedAt]).toEqual([{ gyroUnit: "deg/s", recordedAt }, recordedAt]);
  expect((await send("serial=other")).status).toBe(201);
  expect(await ownerless()).toBe(0);
});

test.each(["a b", "a/b/../c", "100%25", "?#&=+", "センサー №7", "0", "__proto__", "a\r\nb", "𝄞".repeat(512)])(
  "serial %#, as users write them, works in routes and headers",
  async (serial) => {
    const { id } = await backend.upload("x", { serial, name: serial.slice(0, 100) });
    expect(await backend.get(`/v1/devices/${encodeURIComponent(serial)}`)).toMatchObject({ serial });
    expect((await backend.get(`/v1/logs?${queryText({ serial })}`)).items).toMatchObject([{ id }]);
    const { headers } = await backend.send("GET", `/v1/logs/${id}/raw`);
    expect(headers.get("content-disposition")).toMatch(
      /^attachment; filename="[\w .+-]+"; filename\*=UTF-8''[^\s;"]+$/,
    );
  },
);

describe("a refusal is a problem document, and leaves nothing behind", () => {
  const big = Buffer.alloc(LIMIT + MIB);
  const gzip = { "content-encoding": "gzip" };
  test.each([
    ["the serial ..", "?serial=..", "x", {}, 422, "bad-serial"],
    ["a NUL", "?serial=a%00b", "x", {}, 422, "bad-text"],
    ["a long serial", `?serial=${"x".repeat(513)}`, "x", {}, 422, "bad-option"],
    ["a misspelt option", "?rat=100", "x", {}, 422, "bad-option"],
    ["a wrong value", "?rate=fast", "x", {}, 422, "bad-option"],
    ["a day that never was", "?recordedAt=2023-02-30", "x", {}, 422, "bad-option"],
    ["a declared size", "", big, {}, 413, "upload-too-large"],
    ["an undeclared size", "", new Blob([big]).stream(), {}, 413, "upload-too-large"],
    ["an expanded size", "", gzipSync(big), gzip, 413, "upload-too-large"],
    ["a form's file, one byte over", "", formOf([Buffer.alloc(LIMIT + 1)]), {}, 413, "upload-too-large"],
    ["gzip that is not", "", "plain", gzip, 400, "upload-broken"],
    ["gzip cut short", "", gzipSync(randomBytes(2 * MIB)).subarray(0, -100), gzip, 400, "upload-broken"],
    ["another encoding", "", "x", { "content-encoding": "lzma" }, 415, "bad-encoding"],
    ["two files", "", formOf([Buffer.from("a"), Buffer.from("b")]), {}, 422, "several-files"],
    ["no file", "", formOf([], { serial: "s" }), {}, 422, "no-file"],
    ["a wrong form field", "", formOf([Buffer.from("a")], { rate: "-1" }), {}, 422, "bad-option"],
    [
      "a form cut short",
      "",
      '--b\r\nContent-Disposition: form-data; name="f"; filename="f"\r\n\r\nab',
      { "content-type": "multipart/form-data; boundary=b" },
      400,
      "upload-broken",
    ],
  ])("%s", async (_what, query, content, headers, status, code) => {
    const answer = await backend.send("POST", `/v1/logs${query}`, content, headers);
    expect(answer.body).toMatchObject({ status, code, requestId: answer.headers.get("x-request-id") });
    expect([answer.status, answer.headers.get("content-type")]).toEqual([
      status,
      "application/problem+json; charset=utf-8",
    ]);
    expect(await ownerless()).toBe(0);
  });

  test.each([
    ["plain", {}, ""],
    ["gzip", gzip, ""],
    [
      "form",
      { "content-type": "multipart/form-data; boundary=b" },
      '--b\r\nContent-Disposition: form-data; name="f"; filename="f"\r\n\r\n',
    ],
  ])("a client that hangs up (%s)", async (kind, headers, opening) => {
    const sending = httpRequest(`${backend.url}/v1/logs?serial=hung-up`, {
      method: "POST",
      headers: { authorization: `Bearer ${backend.key}`, ...headers },
    });
    const bytes = randomBytes(2 * MIB);
    sending.write(kind === "gzip" ? gzipSync(bytes) : Buffer.concat([Buffer.from(opening), bytes]));
    await eventually(async () => (await ownerless()) === 1);
    await once(sending.destroy(), "error");
    await eventually(async () => (await ownerless()) === 0, 20);
    expect((await backend.send("GET", "/v1/devices/hung-up")).status).toBe(404);
  });
});

test("a log is refused if a crash of Postgres took one of its chunks before the commit", async () => {
  const body = new PassThrough();
  const answer = backend.send("POST", "/v1/logs?serial=holed", Readable.toWeb(body));
  body.write(randomBytes(MIB));
  await eventually(async () => (await ownerless()) === 1);
  await database.query(`DELETE FROM chunks USING blobs WHERE id = "blobId" AND "expiresAt" IS NOT NULL`);
  body.end("the rest");
  expect((await answer).body).toMatchObject({ status: 503, code: "database-unavailable" });
  expect((await backend.get("/v1/logs?serial=holed")).items).toEqual([]);
});

test("a log is inspected soon even if its upload was cut off before its job was made", async () => {
  await database.query(`
    CREATE FUNCTION cut_off() RETURNS trigger LANGUAGE plpgsql AS
      $$ BEGIN PERFORM pg_terminate_backend(pg_backend_pid()); RETURN NEW; END $$;
    CREATE TRIGGER cut_off BEFORE INSERT ON jobs FOR EACH ROW WHEN (NOT NEW.internal) EXECUTE FUNCTION cut_off()`);
  const log = calibrationLog({ routine: "six-face", rate: 20, hold: 3 });
  const answer = await backend.send("POST", "/v1/logs?serial=cut-off&calibrate=true", log);
  await database.query("DROP FUNCTION cut_off CASCADE");
  expect(answer.status).toBe(503);
  expect((await backend.get("/v1/jobs?serial=cut-off")).items).toEqual([]);

  // As if 15 s had passed. The list is asked, since asking for the log itself would start its inspection.
  await database.query(`UPDATE jobs SET "retryAt" = "retryAt" - interval '15 s' WHERE status = 'queued'`);
  const inspected = async () => (await backend.get("/v1/logs?serial=cut-off")).items[0].inspection;
  expect(await eventually(inspected, 30)).toMatchObject({ imu: { rate: 20 } });
});

test("deleting a log removes its chunks", async () => {
  const chunks = async () => (await database.query("SELECT FROM chunks")).rowCount!;
  const before = await chunks();
  const { id } = await backend.upload(randomBytes(2 * MIB));
  expect(await chunks()).toBe(before + 2);
  expect((await backend.send("DELETE", `/v1/logs/${id}`)).status).toBe(204);
  expect(await chunks()).toBe(before);
  expect((await backend.send("DELETE", `/v1/logs/${id}`)).body.code).toBe("log-not-found");
});

test("pages hold every log once, newest first", async () => {
  const ids = [];
  for (let i = 0; i < 5; i++) ids.unshift((await backend.upload(`log ${i}`, { serial: "paged" })).id);
  const seen = [];
  for (let cursor = ""; cursor !== null;) {
    const { items, next } = await backend.get(`/v1/logs?serial=paged&limit=2&cursor=${cursor}`);
    seen.push(items.map(({ id }) => id));
    cursor = next;
  }
  expect(seen).toEqual([ids.slice(0, 2), ids.slice(2, 4), ids.slice(4)]);
  expect((await backend.send("GET", "/v1/logs?limit=1001")).body).toMatchObject({
    status: 422,
    detail: expect.stringContaining("1000"),
  });
});

test("only the public routes answer without a key", async () => {
  const stranger = restClient(backend.url, "wrong");
  expect((await stranger.send("POST", "/v1/logs", randomBytes(2 * MIB))).body.code).toBe("key-invalid");
  expect((await fetch(`${backend.url}/v1/logs`)).status).toBe(401);
  for (const path of ["/healthz", "/readyz", "/docs", "/docs/static/swagger-ui-bundle.js", "/openapi.json"])
    expect([path, (await stranger.send("GET", path)).status]).toEqual([path, 200]);
});

test.each([
  ["GET", "/v1/nothing", undefined, 404, "route-not-found"],
  ["GET", "/v1/jobs/nothing", undefined, 404, "job-not-found"],
  ["GET", "/v1/devices/%E0%A4%A", undefined, 400, "bad-request"],
  ["GET", "/v1/logs/a%00", undefined, 422, "bad-text"],
  ["POST", "/v1/jobs", "{", 400, "bad-json"],
  ["POST", "/v1/jobs", [], 422, "bad-body"],
  ["POST", "/v1/jobs", undefined, 422, "bad-option"],
  ["POST", "/v1/jobs", { type: "inspection", logIds: ["a"] }, 422, "bad-option"],
  ["POST", "/v1/jobs", { type: "monte-carlo", options: { runs: 1e9 } }, 422, "bad-option"],
])("%s %s with %j is a %i", async (method, path, body, status, code) => {
  expect((await backend.send(method, path, body)).body).toMatchObject({ status, code });
});
