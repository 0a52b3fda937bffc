/**
 * Reading the whole log again for each new line would take too long. So the follower finds, by value, where in the
 * lines the reader took each axis from, and reads the next lines likewise. It knows no format, and guesses no unit.
 */
const NUMBER = /[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?/gi;
const COMPARED_SAMPLES = 100;
const LEAST_COMPARED = 10;

interface Line {
  /** Its text without the numbers. */
  shape: string;
  numbers: number[];
}

/** value = gain × the number at `index` of lines of this shape + offset */
interface Source {
  shape: string;
  index: number;
  gain: number;
  offset: number;
}

function parse(text: string): Line {
  const numbers: number[] = [];
  const shape = text.replace(NUMBER, (number) => (numbers.push(+number), "#")).replace(/\s/g, "");
  return { shape, numbers };
}

/** The straight line through all these pairs, if there is one. */
function lineThrough(xs: number[], ys: number[]): Pick<Source, "gain" | "offset"> | undefined {
  const [low, high] = [ys.indexOf(Math.min(...ys)), ys.indexOf(Math.max(...ys))];
  const gain = (ys[high] - ys[low]) / (xs[high] - xs[low]);
  const offset = ys[low] - gain * xs[low];
  const tolerance = 1e-4 * (ys[high] - ys[low]);
  return xs.every((x, i) => Math.abs(gain * x + offset - ys[i]) <= tolerance) ? { gain, offset } : undefined;
}

function sourceOf(values: number[], linesByShape: Map<string, number[][]>): Source | undefined {
  if (values.every((value) => value === values[0]))
    return { shape: "", index: 0, gain: 0, offset: values[0] };
  for (const [shape, rows] of linesByShape)
    // The last line may belong to a sample that is not complete yet.
    for (const spare of [0, 1]) {
      const last = rows.slice(0, rows.length - spare).slice(-values.length);
      if (last.length < Math.max(LEAST_COMPARED, values.length / 2)) continue;
      for (let index = 0; index < last[0].length; index++) {
        const fit = lineThrough(
          last.map((row) => row[index]),
          values.slice(-last.length),
        );
        if (fit) return { shape, index, ...fit };
      }
    }
  return undefined;
}

export class Follower {
  private readonly sample: number[];
  /** A line of this shape completes a sample. */
  private readonly pace: string;

  /** `tail` ends where the log ended when these triads were read from it. Undefined if they are not in its lines. */
  static learn(tail: string[], triads: Float64Array[]): Follower | undefined {
    const linesByShape = new Map<string, number[][]>();
    for (const { shape, numbers } of tail.map(parse))
      (linesByShape.get(shape) ?? linesByShape.set(shape, []).get(shape)!).push(numbers);
    const axes = triads.flatMap((xyz) =>
      [0, 1, 2].map((axis) => [...xyz.subarray(-3 * COMPARED_SAMPLES)].filter((_, i) => i % 3 === axis)),
    );
    const sources = axes.map((values) => sourceOf(values, linesByShape));
    if (!sources.every((source) => source !== undefined) || sources.every(({ gain }) => gain === 0))
      return undefined;
    return new Follower(
      sources,
      axes.map((values) => values.at(-1)!),
    );
  }

  private constructor(
    private readonly sources: Source[],
    last: number[],
  ) {
    this.sample = last;
    this.pace = sources.findLast(({ gain }) => gain !== 0)!.shape;
  }

  /** The axes of both triads, if this line completes a sample. The array is used again. */
  read(text: string): number[] | undefined {
    const { shape, numbers } = parse(text);
    this.sources.forEach((source, i) => {
      const value = source.gain * numbers[source.index] + source.offset;
      // Noise on the wire can turn a digit into an exponent.
      if (source.shape === shape && Number.isFinite(value)) this.sample[i] = value;
    });
    return shape === this.pace ? this.sample : undefined;
  }
}
