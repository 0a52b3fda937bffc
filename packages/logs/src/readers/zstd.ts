/** `ros2 bag record` can compress a whole db3 or MCAP file. */
import { PlumblineError } from "@plumbline/contracts/errors";
import { ExpansionBudget } from "../limits.ts";
import { damageWarnings } from "../parts.ts";
import type { LogParts, ReadContext } from "../parts.ts";
import type { LogFile } from "../recording.ts";
import { inflate, zstdSize } from "./ros/decompress.ts";
import { textAt } from "./scalars.ts";

const CONTENTS = [
  { signature: "SQLite format 3", format: "rosbag2", load: () => import("./rosbag2.ts") },
  { signature: "\x89MCAP0", format: "mcap", load: () => import("./mcap.ts") },
];

export async function read(file: LogFile, context: ReadContext): Promise<LogParts> {
  const size = zstdSize(file.bytes);
  new ExpansionBudget().take(file.name, size);
  const { bytes, whole } = inflate("zstd", file.bytes, size);
  const content = CONTENTS.find(({ signature }) => textAt(bytes, 0, signature.length) === signature);
  if (!content)
    throw new PlumblineError(
      "unsupported-format",
      `${file.name} is compressed with Zstandard, but is damaged or holds no ROS 2 bag. Unpack it, or use gzip or zip.`,
      { file: file.name },
    );
  const parts = await (await content.load()).read({ ...file, bytes }, context);
  const warnings = [...damageWarnings(file, whole ? 0 : 1, "compressed block"), ...(parts.warnings ?? [])];
  return { ...parts, format: content.format, warnings };
}
