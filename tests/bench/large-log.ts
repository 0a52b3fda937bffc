// npx tsx tests/bench/large-log.ts [MIB]: the API's memory while one log goes up and down. Linux only.
import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { request } from "node:http";
import type { IncomingMessage } from "node:http";
import { json } from "node:stream/consumers";
import { startPostgres, startService, TEST_KEY } from "../support/backend.ts";

const MIB = 2 ** 20;
const sizeMib = Number(process.argv[2] ?? 1024);
const postgres = await startPostgres();
const api = await startService(["api"], { DATABASE_URL: postgres.url });
const headers = { authorization: `Bearer ${TEST_KEY}` };

const residentMib = () =>
  Math.round(Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${api.child.pid}/status`, "utf8"))![1]) / 1024);

/** The most memory that the API held in each quarter of a transfer. */
function meter(what: string) {
  const peaks = [0, 0, 0, 0];
  const startMs = Date.now();
  const hash = createHash("sha256");
  let bytes = 0;
  return {
    pass(piece: Buffer) {
      const quarter = Math.floor((4 * bytes) / (sizeMib * MIB));
      peaks[quarter] = Math.max(peaks[quarter], residentMib());
      bytes += piece.length;
      hash.update(piece);
    },
    finish() {
      console.log(
        `${what}: ${bytes / MIB} MiB in ${(Date.now() - startMs) / 1000} s; peak MiB by quarter: ${peaks.join(", ")}`,
      );
      return hash.digest("hex");
    },
  };
}

try {
  console.log(`Before: ${residentMib()} MiB`);
  const up = meter("Upload");
  const sending = request(`${api.url}/v1/logs`, { method: "POST", headers });
  const answered = once(sending, "response");
  for (let i = 0; i < sizeMib; i++) {
    // Hexadecimal digits compress about as well as a table of numbers does.
    const piece = Buffer.from(randomBytes(MIB / 2).toString("hex"));
    up.pass(piece);
    if (!sending.write(piece)) await once(sending, "drain");
  }
  sending.end();
  const { id } = (await json((await answered)[0])) as { id: string };
  const sent = up.finish();

  const down = meter("Download");
  const [response] = (await once(request(`${api.url}/v1/logs/${id}/raw`, { headers }).end(), "response")) as [
    IncomingMessage,
  ];
  for await (const piece of response) down.pass(piece);
  if (down.finish() !== sent) throw new Error("The log came back changed");
} finally {
  await api.stop();
  await postgres.stop();
}
