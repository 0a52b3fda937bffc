/** Mission Planner exports an ArduPilot log as an array for each message, whose columns `NAME_label` names. */
import type { MatArray, MatFile } from "./mat-elements.ts";

type Message = MatArray & { labels: string[] };

/** The first column is the line that the message had in the log. */
function* linesOf(messages: Message[]): Generator<string> {
  for (const { name, labels } of messages)
    yield ["FMT", 0, 0, name, "d".repeat(labels.length), ...labels].join();
  const next = messages.map(() => 0);
  for (;;) {
    let [k, earliest] = [-1, Infinity];
    messages.forEach(({ rows, at }, i) => {
      if (next[i] < rows && (k < 0 || at(next[i], 0) < earliest)) [k, earliest] = [i, at(next[i], 0)];
    });
    if (k < 0) return;
    const [{ name, labels, at }, row] = [messages[k], next[k]++];
    yield [name, ...labels.map((_, column) => at(row, column + 1))].join();
  }
}

/** The text log that it was made from, as far as sensors go. Undefined for another file. */
export function missionPlannerLog({ arrays, wordLists }: MatFile): Iterable<string> | undefined {
  const messages = [...new Map(arrays.map((array) => [array.name, array])).values()].flatMap((array) => {
    const name =
      /^(IMU|ACC|GYR|GP[SA]|MAG|BARO|WENC|CAM)(_?\d)?$/.exec(array.name) && array.name.replace(/_\d$/, "");
    const [first, ...labels] = wordLists.get(`${array.name}_label`) ?? wordLists.get(`${name}_label`) ?? [];
    return name && first === "LineNo" && labels.length === array.columns - 1
      ? [{ ...array, name, labels }]
      : [];
  });
  return messages.length > 0 ? linesOf(messages) : undefined;
}
