/**
 * npx tsx tests/bench/console.ts            how fast an hour's drive opens in Chromium
 * npx tsx tests/bench/console.ts picture    retakes docs/console.png
 */
import { loadavg } from "node:os";
import { join } from "node:path";
import { median } from "@plumbline/geodesy/statistics";
import { gnssTable } from "@plumbline/logs/write";
import { simulateDrive } from "@plumbline/simulation/drive";
import { startBackend } from "../support/backend.ts";
import { launchChromium, watchedPage } from "../support/browser.ts";
import { imuCsv } from "../support/logs.ts";
import { ROOT } from "../support/needs.ts";
import { eventually } from "../support/rest.ts";

const OPENINGS = 5;
const [backend, browser] = await Promise.all([startBackend(), launchChromium()]);

async function fuseAnHour() {
  const { recording } = simulateDrive({ seconds: 3600 });
  const files = [imuCsv(recording), Buffer.concat([...gnssTable(recording.gnss!)])];
  const logIds = await Promise.all(files.map(async (file) => (await backend.upload(file)).id));
  const outages = [600, 1500, 2400, 3300].map((start) => [start, start + 60]);
  const { id } = await backend.submit("fusion", logIds, { outages });
  await eventually(async () => (await backend.ended(id)).finishedAt, 900);
  return id;
}

/** From entering the address, with an empty browser cache, until the map and the six plots are drawn. */
async function secondsToOpen(jobId: string) {
  const { page } = await watchedPage(browser, [backend.url]);
  await page.goto(`${backend.url}/jobs/${jobId}#key=${backend.key}`, { waitUntil: "commit" });
  const drawnAt = await page.waitForFunction(
    () => document.querySelectorAll("canvas").length === 7 && performance.now(),
  );
  const seconds = Number(await drawnAt.jsonValue()) / 1000;
  await page.close();
  return seconds;
}

async function timeOpening() {
  const jobId = await fuseAnHour();
  const first = await secondsToOpen(jobId);
  const later = [];
  while (later.length < OPENINGS) later.push(await secondsToOpen(jobId));
  const { byteLength } = await (await backend.request(`/v1/jobs/${jobId}/view`)).arrayBuffer();
  console.log(`First opening: ${first.toFixed(2)} s`);
  console.log(`Median of ${OPENINGS} more: ${median(later).toFixed(2)} s`);
  console.log(`Load average: ${loadavg()[0].toFixed(1)}`);
  console.log(`Thinned series: ${(byteLength / 1000).toFixed(0)} kB`);
}

async function takePicture() {
  const { page } = await watchedPage(browser, [backend.url], { viewport: { width: 1280, height: 998 } });
  await page.goto(`${backend.url}/#key=${backend.key}`);
  await page.getByRole("button", { name: "Fuse a drive" }).click();
  await page.locator("canvas").nth(6).waitFor();
  await page.getByRole("application", { name: /^Speed/ }).hover({ position: { x: 250, y: 40 } });
  await page.screenshot({ path: join(ROOT, "docs/console.png") });
}

try {
  await (process.argv[2] === "picture" ? takePicture() : timeOpening());
} finally {
  await Promise.all([browser.close(), backend.stop()]);
}
