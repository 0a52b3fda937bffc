import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gnssTable } from "@plumbline/logs/write";
import { simulateDrive } from "@plumbline/simulation/drive";
import type { Browser, Locator, Page } from "playwright-core";
import { afterAll, afterEach, beforeAll, describe, expect, test } from "vitest";
import { newFolder, removeFolder, startBackend } from "../support/backend.ts";
import { hasChromium, launchChromium, watchedPage } from "../support/browser.ts";
import { calibrationLog, imuCsv } from "../support/logs.ts";

const MARKUP = `<img src=x onerror="alert(1)"></title><script>alert(2)</script> ../%2F&#?+ Ж 号`;

/** Numbers alone, with no header and no time column. */
const withoutTimes = (table: Buffer) =>
  table
    .toString()
    .replace(/^.*\n/, "")
    .replace(/^[^,]*,/gm, "");

describe.runIf(hasChromium())("the console in Chromium", { timeout: 300_000 }, () => {
  let backend: Awaited<ReturnType<typeof startBackend>>;
  let browser: Browser;
  let page: Page;
  let faults: string[];
  const folder = newFolder();

  beforeAll(async () => {
    [backend, browser] = await Promise.all([startBackend(), launchChromium()]);
    ({ page, faults } = await watchedPage(browser, [backend.url]));
    page.on("dialog", (dialog) => faults.push(`A dialog: ${dialog.message()}`));
  });
  afterAll(async () => {
    await Promise.all([browser?.close(), backend?.stop()]);
    removeFolder(folder);
  });
  afterEach(() => expect(faults.splice(0)).toEqual([]));

  const button = (name: string | RegExp) => page.getByRole("button", { name, exact: true });
  const heading = (name: string | RegExp) => page.getByRole("heading", { name, exact: true });
  const card = (name: string | RegExp) => page.getByRole("region", { name, exact: true });
  const section = (name: string) => page.getByRole("navigation").getByRole("link", { name }).click();
  const shownJobId = () => new URL(page.url()).pathname.split("/").at(-1)!;

  async function downloaded(trigger: Locator) {
    const [download] = await Promise.all([page.waitForEvent("download"), trigger.click()]);
    return { name: download.suggestedFilename(), text: readFileSync(await download.path(), "utf8") };
  }

  async function uploadFolder(name: string, files: Record<string, Uint8Array | string>) {
    mkdirSync(join(folder, name));
    for (const [file, content] of Object.entries(files)) writeFileSync(join(folder, name, file), content);
    await section("Upload");
    await page.locator("input[webkitdirectory]").setInputFiles(join(folder, name));
    await button("Upload").click();
  }

  async function expectToFitAPhone() {
    await page.setViewportSize({ width: 360, height: 700 });
    const overflow = () => page.evaluate(() => document.documentElement.scrollWidth - innerWidth);
    await expect.poll(overflow, { timeout: 20_000 }).toBe(0);
    await page.setViewportSize({ width: 1280, height: 900 });
  }

  // These follow one user, so each starts where the one before left off.
  test("the printed link signs in and leaves no key in the address, and an empty console teaches", async () => {
    await page.goto(/http:\S+#key=\S+/.exec(backend.service.output.stdout)![0]);
    await heading("How to record a calibration").waitFor();
    expect(page.url()).toBe(`${backend.url}/`);
    await section("Devices");
    await page.getByText("No devices yet").waitFor();
  });

  test("a dropped log is asked for its rate alone, and gives a calibration", async () => {
    const dataTransfer = await page.evaluateHandle((text) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([text], "<b>bench.txt"));
      return transfer;
    }, withoutTimes(calibrationLog()));
    await page.dispatchEvent("main", "drop", { dataTransfer });
    await page.getByLabel("Device serial").fill(MARKUP);
    await page.keyboard.press("Enter");

    const question = page
      .getByRole("status")
      .filter({ has: heading("<b>bench.txt needs an answer from you") });
    await question.getByLabel("Sample rate").fill("100");
    expect(await question.locator("input, select").count()).toBe(1);
    await page.keyboard.press("Enter");
    await card("What was recognized").getByText("at 100 Hz").waitFor();

    await button("Calibrate").click();
    await heading(/^Good/).waitFor();
    const result = await backend.result(shownJobId());
    const shown = await card("Parameters").locator(".value").first().innerText();
    expect(Number(shown.replace("−", "-"))).toBeCloseTo((1000 * result.accel.bias[0]) / 9.80665, 1);
    expect(await card("Gravity error in each pose").locator(".frame .ring").count()).toBe(
      result.poses.length,
    );
    await card("Signals").locator("canvas").first().waitFor();
    await expectToFitAPhone();
  });

  test("the calibration downloads in other tools' formats, and prints on one page", async () => {
    expect((await downloaded(button("Kalibr"))).text).toContain("accelerometer_noise_density");
    const json = await downloaded(button("Plumbline JSON"));
    expect(JSON.parse(json.text)).toEqual(await backend.result(shownJobId()));
    for (const format of ["A4", "Letter"]) {
      const pdf = (await page.pdf({ format })).toString("latin1");
      expect(pdf.match(/\/Type \/Page\b/g), format).toHaveLength(1);
    }
  });

  test("a serial full of markup stays text, and its views survive a reload", async () => {
    await section("Devices");
    await page.getByRole("searchbox").fill("nothing like it");
    await page.getByText("No device matches").waitFor();
    await page.getByRole("searchbox").fill("onerror");
    await page.getByRole("link", { name: MARKUP }).click();
    await page.reload();
    await card("Parameters over time").locator(".frame .error-bar").first().waitFor({ state: "attached" });
    expect(await page.locator("h1").textContent()).toBe(MARKUP);
    expect(await page.title()).toBe(`${MARKUP} · Device · Plumbline`);
    expect(await page.locator("main img, main script, main b").count()).toBe(0);
    await expectToFitAPhone();

    await page.getByRole("link", { name: "See, print or download" }).click();
    await page.reload();
    await heading(/^Good/).waitFor();
  });

  test("a folder with a drive is fused, and fused again with GNSS cut by mouse and by keyboard", async () => {
    const { recording } = simulateDrive({ seconds: 150, rate: 50 });
    const gnss = Buffer.concat([...gnssTable(recording.gnss!)]);
    await uploadFolder("car", { "imu.csv": imuCsv(recording), "gnss.csv": gnss, "README.md": "Not a log" });
    await heading("2 logs").waitFor();
    await page.getByLabel("Also calibrate the device from this drive").check();
    await button("Fuse").click();
    await heading("Good: the trajectory can be trusted to its σ").waitFor();
    await page
      .locator(".leaflet-control-scale-line")
      .getByText(/^\d+ k?m$/)
      .waitFor();
    const { start, end } = await backend.result(shownJobId());

    const speed = page.getByRole("application", { name: /^Speed/ });
    await speed.scrollIntoViewIfNeeded();
    const { x, y, width } = (await speed.locator(".u-over").boundingBox())!;
    await page.mouse.move(x + 0.4 * width, y + 20);
    await page.mouse.down();
    await page.mouse.move(x + 0.5 * width, y + 20);
    // One cursor runs through all six plots and the map.
    await page.locator(".pin-vehicle").waitFor();
    expect(await page.locator(".cursor").count()).toBe(6);
    await page.mouse.up();
    await page.mouse.move(0, 0);
    for (const key of ["End", "PageUp", "Enter", "PageUp", "Enter"]) await speed.press(key);
    await button("Run again with these cuts").click();

    await card("Errors against the withheld fixes").waitFor();
    const { outages } = await backend.result(shownJobId());
    expect((await backend.get("/v1/devices/car/calibrations")).items).toHaveLength(1);
    const shares = outages.flatMap((cut) =>
      [cut.start, cut.end].map((timeS) => (timeS - start) / (end - start)),
    );
    expect(shares).toEqual([0.4, 0.5, 0.8, 0.9].map((share) => expect.closeTo(share, 2)));
    expect((await downloaded(button("GPX"))).text).toContain("<trkpt");
    await page.getByText("Another rate, a grid, or a row for each photo").click();
    await page.getByLabel("Grid").fill("utm");
    await page.getByLabel("Events").setInputFiles({
      name: "photos.csv",
      mimeType: "text/csv",
      buffer: Buffer.from("time,file\n30.5,a.jpg\n"),
    });
    expect((await downloaded(button("CSV"))).text).toMatch(/easting.*,file\n30\.500000,\d.*,a\.jpg\n$/);

    await page.goBack();
    await card("Errors against the withheld fixes").waitFor({ state: "detached" });
    await button("Run the study").click();
    await page.getByRole("table", { name: "Study" }).getByRole("cell", { name: "full" }).waitFor();
    await expectToFitAPhone();
  });

  test("a tray becomes a batch, in which a broken file does not hold up the others", async () => {
    const logs = [1, 2, 3].map((seed) => [`unit-${seed}.csv`, calibrationLog({ seed, routine: "six-face" })]);
    await uploadFolder("tray", { ...Object.fromEntries(logs), "unit-4.csv": "no numbers here\n" });
    await card("unit-4.csv").getByText("This file could not be read").waitFor();
    await button("Calibrate all").click();
    await card("Spread over the batch")
      .getByRole("link", { name: /^unit-2:/ })
      .first()
      .click();
    await heading("unit-2").waitFor();
  });

  test("a study shows its progress, can be cancelled, and ends in histograms", async () => {
    async function startStudy(runs: number) {
      await section("Studies");
      await page.getByLabel("Runs").fill(String(runs));
      await page.getByLabel("Routine").selectOption("six-face");
      await button("Start the study").click();
    }
    await startStudy(100_000);
    await page.getByRole("progressbar", { name: "Progress" }).waitFor();
    await button("Cancel").click();
    await heading("The job was cancelled").waitFor();

    await startStudy(5);
    await card("In figures").waitFor();
    expect(await card("Errors left after calibration").locator(".curve").count()).toBe(30);
  });

  test("a still log gives the Allan plot, and a drift test with the calibration of another serial", async () => {
    await uploadFolder("still", { "still.csv": calibrationLog({ routine: "still", rate: 20 }) });
    await button("Measure the noise").click();
    await card("Allan deviation").locator("canvas").nth(1).waitFor();
    await page.getByRole("cell", { name: "Gyro noise density" }).waitFor();

    await page.getByRole("link", { name: "still.csv" }).click();
    await page.getByText("Calibration to use (optional)").click();
    await page.getByLabel("That of the device").fill("unit-4");
    await button("Test the drift").click();
    await page.getByText("No calibration is in force for unit-4").waitFor();
    await page.getByLabel("That of the device").fill(MARKUP);
    await button("Test the drift").click();
    await card("Drift at rest").locator("canvas").nth(1).waitFor();
  });

  test("one click gives a calibration that is labelled as simulated", async () => {
    await page.getByRole("link", { name: "Plumbline" }).click();
    await button("Calibrate a sensor").click();
    await heading(/^Good/).waitFor();
    await page.locator(".page-head").getByText("Simulated", { exact: true }).waitFor();
  });

  test("an unknown job and a refused key are explained", async () => {
    await page.goto(`${backend.url}/jobs/unknown`);
    await page.getByRole("alert").getByText('There is no job "unknown"').waitFor();
    await button("Sign out").click();
    await page.getByLabel("API key").fill("wrong");
    await page.keyboard.press("Enter");
    await page.getByText("The server did not accept that key").waitFor();
    // The browser itself reports each refusal.
    expect(faults.splice(0).filter((fault) => !/status of 40[14]/.test(fault))).toEqual([]);
  });
});
