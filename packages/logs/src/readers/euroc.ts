/** The EuRoC MAV data set's `imu0/data.csv`, and the many data sets that copy its layout. */
import { PlumblineError } from "@plumbline/contracts/errors";
import type { LogParts, ReadContext } from "../parts.ts";
import type { LogFile } from "../recording.ts";
import { readTable, requireTable } from "../table/read.ts";
import { findColumn } from "../table/table.ts";

export function read(file: LogFile, context: ReadContext): LogParts {
  const table = requireTable(file, context.options);
  // The ground truth's `b_w_RS_S_x` is an estimated bias.
  if (!findColumn(table, /^[wa]rssx/) && !context.options.columns)
    throw new PlumblineError(
      "no-data",
      `${file.name} is EuRoC ground truth, which has no IMU samples. Give imu0/data.csv.`,
      { file: file.name },
    );
  return readTable(table, context);
}
