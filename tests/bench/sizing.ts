// npx tsx tests/bench/sizing.ts [devices = 100]: the bytes that one calibrated device adds to each table.
import { runningPostgresUrl } from "@plumbline/store/embedded/postgres";
import { openPool } from "@plumbline/store/pool";
import { startBackend } from "../support/backend.ts";
import { calibrationLog } from "../support/logs.ts";

const devices = Number(process.argv[2] ?? 100);
const log = calibrationLog();
const backend = await startBackend({ PLUMBLINE_CONCURRENCY: "1" });
const database = openPool((await runningPostgresUrl(backend.dataDir))!, 1);

/** With indexes and TOAST, and without dead rows. */
async function tableSizes() {
  await database.query("VACUUM FULL");
  const { rows } = await database.query(
    "SELECT relname, pg_total_relation_size(relid)::float8 AS bytes FROM pg_stat_user_tables WHERE schemaname = 'public'",
  );
  return new Map<string, number>(rows.map(({ relname, bytes }) => [relname, bytes]));
}

async function addDevice(number: number) {
  const { id, jobId } = await backend.upload(log, { serial: `SN-${1e7 + number}`, calibrate: true });
  await backend.result(jobId);
  await backend.get(`/v1/logs/${id}?wait=100`);
}

try {
  // The first row of a table brings a page for each of its indexes, which is no device's cost.
  await addDevice(0);
  const before = await tableSizes();
  for (let number = 1; number <= devices; number++) await addDevice(number);
  const growth = [...(await tableSizes())].map(([table, bytes]) => [
    table,
    Math.round((bytes - before.get(table)!) / devices),
  ]);
  console.log(
    `Bytes a device, over ${devices} devices with one log of ${log.length} bytes and one calibration each`,
  );
  console.table(Object.fromEntries(growth.filter(([, bytes]) => bytes !== 0)));
} finally {
  await database.end();
  await backend.stop();
}
