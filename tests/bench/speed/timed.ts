import { median } from "@plumbline/geodesy";

/** The median, in seconds. */
export async function timed(work: () => unknown, repeats: number) {
  const seconds = [];
  while (seconds.length < repeats) {
    const startedMs = performance.now();
    await work();
    seconds.push((performance.now() - startedMs) / 1000);
  }
  return median(seconds);
}
