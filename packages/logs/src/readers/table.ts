/** Any table of text: what no other format recognizes. */
import { PlumblineError } from "@plumbline/contracts/errors";
import type { LogParts, ReadContext } from "../parts.ts";
import type { LogFile } from "../recording.ts";
import { readTable, requireTable } from "../table/read.ts";

const PROBED_BYTES = 4096;

/** Text has few control characters at its start, in its middle or at its end. Zeros only pad. */
function isBinary(bytes: Uint8Array): boolean {
  return [0, 0.5, 1].every((share) => {
    const start = Math.floor(share * Math.max(0, bytes.length - PROBED_BYTES));
    const probe = bytes.subarray(start, start + PROBED_BYTES);
    let controls = 0;
    for (const byte of probe) if (byte < 9 || (byte > 13 && byte < 26)) controls++;
    return controls > 0.02 * probe.length;
  });
}

/** Some phyphox experiments write plain headers, and only their files' names say what they hold. */
const PHYPHOX_NAME = /(^|\/)(Linear Accel\w+|Acceleration without g|Magnetometer|Gravity)\.csv$/;

export async function read(file: LogFile, context: ReadContext): Promise<LogParts> {
  if (PHYPHOX_NAME.test(file.name))
    return { ...(await import("./phyphox.ts")).read(file, context), format: "phyphox" };
  if (isBinary(file.bytes))
    throw new PlumblineError(
      "unknown-format",
      `${file.name} is binary, and of no format that Plumbline reads. Export it as a table of text (CSV).`,
      { file: file.name },
    );
  return readTable(requireTable(file, context.options), context);
}
