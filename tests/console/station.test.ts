/** A bench's work in the console: record two units, judge them, give them keys, and erase one. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Browser, Page } from "playwright-core";
import { afterAll, afterEach, beforeAll, describe, expect, test } from "vitest";
import { startBackend } from "../support/backend.ts";
import { hasChromium, launchChromium, watchedPage } from "../support/browser.ts";
import { plumblineJson, scratchFolder } from "../support/cli.ts";
import { hasRealData, realData } from "../support/needs.ts";
import { restClient } from "../support/rest.ts";

const scratch = scratchFolder();

/** Sends what `feed` is given, as noise unless it was opened at 921,600 baud. Counts the tones, too. */
const STAND_IN = `{
  let controller, noise;
  const port = {
    readable: null,
    async open({ baudRate }) {
      port.readable = new ReadableStream({ start: (given) => (controller = given), cancel: () => clearInterval(noise) });
      window.tuned = baudRate === 921600;
      if (!tuned) noise = setInterval(() => controller.enqueue(crypto.getRandomValues(new Uint8Array(64))), 20);
    },
    async close() { clearInterval(noise); port.readable = null; window.tuned = false; },
  };
  window.feed = (text) => controller.enqueue(new TextEncoder().encode(text));
  window.unplug = () => { port.readable = null; controller.error(new DOMException("Lost", "NetworkError")); };
  window.tones = 0;
  const { start } = OscillatorNode.prototype;
  OscillatorNode.prototype.start = function (...values) { tones++; start.apply(this, values); };
  Object.defineProperty(Navigator.prototype, "serial", { get: () => (window.noSerial ? undefined : { requestPort: async () => port }) });
}`;

describe.runIf(hasChromium() && hasRealData())("a station in Chromium", { timeout: 300_000 }, () => {
  let backend: Awaited<ReturnType<typeof startBackend>>;
  let browser: Browser;
  let page: Page;
  let faults: string[];

  beforeAll(async () => {
    [backend, browser] = await Promise.all([startBackend(), launchChromium()]);
    ({ page, faults } = await watchedPage(browser, [backend.url]));
    page.on("dialog", (dialog) => void dialog.accept());
    await page.addInitScript(STAND_IN);
    await page.goto(`${backend.url}/record#key=${backend.key}`);
  });
  afterAll(() => Promise.all([browser?.close(), backend?.stop()]));
  afterEach(() => expect(faults.splice(0)).toEqual([]));

  const button = (name: string) => page.getByRole("button", { name, exact: true });
  const shown = (text: string | RegExp) => page.getByText(text).first().waitFor();
  const section = (name: string) => page.getByRole("navigation").getByRole("link", { name }).click();
  const recording = (unit: number) => readFileSync(realData(`calibration/mpu9150/imu${unit}.log`), "utf8");
  async function feed(text: string) {
    await expect.poll(() => page.evaluate("window.tuned"), { timeout: 30_000 }).toBe(true);
    await page.evaluate((sent) => window["feed"](sent), text);
  }

  async function expectResultOf(serial: string, sent: string) {
    await page.getByLabel("The next unit's serial").waitFor();
    await button("Print certificate").waitFor();
    const jobId = page.url().split("/").at(-1)!;
    const [log] = (await backend.get(`/v1/logs?serial=${serial}`)).items;
    expect(await (await backend.request(`/v1/logs/${log.id}/raw`)).text()).toBe(sent);
    writeFileSync(join(scratch, log.name), sent);
    const { accel, gyro, verdict } = await plumblineJson([
      "calibrate",
      join(scratch, log.name),
      "--rate",
      "100",
    ]);
    expect(await backend.result(jobId)).toMatchObject(JSON.parse(JSON.stringify({ accel, gyro, verdict })));
  }

  test("a unit is guided to its end, with a tone for each pose, and its result is that of its log", async () => {
    await page.getByLabel("Serial", { exact: true }).fill("U1");
    await page.getByText("More options").click();
    await page.getByLabel(/^Sample rate/).fill("100");
    await button("Choose the port and start").click();
    const picture = () => page.getByRole("img", { name: /The sensor/ }).innerHTML();
    const level = await picture();
    const text = `IMU ready\n${recording(0)}`;
    await feed(text.slice(0, 300_000));
    await shown(/Gravity is off by 0\.\d+ mg/);
    expect(await picture()).not.toBe(level);
    expect(await page.evaluate("tones")).toBeGreaterThan(0);
    await feed(text.slice(300_000));
    await expectResultOf("U1", text);
  });

  test("the next unit needs only its serial, and a pulled cable loses nothing", async () => {
    await page.keyboard.type("U2\n");
    const text = recording(1).slice(0, 500_000);
    await feed(text);
    await shown(/Gravity is off by/);
    await page.evaluate("unplug()");
    await expectResultOf("U2", text);
  });

  test("a browser without Web Serial is told what to use, and can watch a simulated sensor", async () => {
    await page.evaluate("noSerial = true");
    await section("Record");
    await shown("Use Chrome or Edge");
    await button("Watch a simulated sensor").click();
    await shown("Tip it away from you");
    await shown(/^2 of about/);
    await button("Discard").click();
  });

  test("limits are set on a batch, and mark its devices", async () => {
    const { id } = await backend.post("/v1/batches", {
      logIds: (await backend.get("/v1/logs")).items.map((log) => log.id),
    });
    await page.goto(`${backend.url}/batches/${id}`);
    await page.getByLabel("Add a limit on").selectOption("accelBias");
    await page.getByLabel("accelBias: At most, mg").fill("-500");
    await button("Judge by these limits").click();
    await shown("2 outside");
    expect((await backend.get(`/v1/batches/${id}`)).limits.parameters.accelBias.max).toBeCloseTo(-4.903, 3);
    const [download] = await Promise.all([
      page.waitForEvent("download"),
      button("Make and download a key for each unit").click(),
    ]);
    expect(JSON.parse(readFileSync(await download.path(), "utf8")).items).toMatchObject([
      { serial: "U2" },
      { serial: "U1" },
    ]);
    await section("Devices");
    await shown("outside the limits");
    await page.getByRole("link", { name: "U1" }).click();
    await page.getByRole("link", { name: "See, print or download" }).click();
    await shown("This unit failed the limits of its batch");
  });

  test("a key is made and revoked", async () => {
    await section("Keys");
    await page.getByLabel("Name", { exact: true }).fill("Line 3");
    await button("Make the key").click();
    const client = restClient(backend.url, await page.getByText(/^plb_/).innerText());
    expect((await client.send("GET", "/v1/logs")).status).toBe(200);
    await page.getByRole("row", { name: "Line 3" }).getByRole("button", { name: "Revoke" }).click();
    await shown("revoked");
    expect((await client.send("GET", "/v1/logs")).status).toBe(401);
  });

  test("a job is erased, and a device once its serial is typed", async () => {
    await page.goto(`${backend.url}/jobs/${(await backend.get("/v1/jobs?serial=U1")).items[0].id}`);
    await button("Erase").click();
    await page.waitForURL("**/jobs");
    expect((await backend.get("/v1/jobs?serial=U1")).items).toEqual([]);

    await page.goto(`${backend.url}/device?serial=U2`);
    for (const typed of ["U1", "U2"]) {
      await page.getByLabel("Type its serial to confirm").fill(typed);
      await button("Erase this device").click();
      if (typed === "U1") await shown("Nothing was erased");
    }
    await page.waitForURL("**/devices");
    expect((await backend.get("/v1/devices")).items).toMatchObject([{ serial: "U1" }]);
  });
});
