/**
 * Reads the numbers of a ROS message by walking a list of its fields. The libraries' ROS 1 readers compile
 * JavaScript from the definitions in the file, which a server must not do with an upload.
 */
import rosmsg from "@foxglove/rosmsg";
import { scalarNamed, SCALARS, viewOf } from "../scalars.ts";
import type { Scalar } from "../scalars.ts";

export type Encoding = "ros1" | "cdr";

const MOST_STEPS = 2000;
const DEEPEST_NESTING = 8;
/** A covariance is the longest array that is of use. */
const LONGEST_KEPT_ARRAY = 9;
const CDR_PREFIX_BYTES = 4;
/** The widest alignment of each little-endian kind of CDR. */
const CDR_ALIGNMENTS = new Map([
  [0x01, 8],
  [0x07, 4],
]);

/** Reads one number into its slot, or skips a run of them whose count is fixed or comes first. */
type Step = { scalar: Scalar } & ({ slot: number } | { count: number | "prefixed" });

export class Decoder {
  /** Each number's slot by its path, such as `header.stamp.sec` or `position_covariance.4`. */
  readonly slots = new Map<string, number>();
  private readonly steps: Step[] = [];
  private readonly values: number[] = [];
  private fieldsLeft = MOST_STEPS;

  /** Throws if the definition cannot be parsed. */
  constructor(
    definition: string,
    private readonly encoding: Encoding,
  ) {
    const types = rosmsg.parse(definition, { ros2: encoding === "cdr" });
    this.flatten(types, types[0], "", 0);
  }

  /** The message's numbers by slot, valid until the next call. None if it is too short for its fields. */
  decode(message: Uint8Array): readonly number[] | undefined {
    const cdr = this.encoding === "cdr";
    const widest = cdr ? CDR_ALIGNMENTS.get(message[1]) : 1;
    if (widest === undefined) return undefined;
    const view = viewOf(message.subarray(cdr ? CDR_PREFIX_BYTES : 0));
    let at = 0;
    const take = ({ bytes }: Scalar, count: number): number => {
      const alignment = count > 0 ? Math.min(bytes, widest) : 1;
      const start = Math.ceil(at / alignment) * alignment;
      at = start + bytes * count;
      return start;
    };
    const next = (scalar: Scalar): number => {
      const start = take(scalar, 1);
      return at <= view.byteLength ? scalar.read(view, start) : NaN;
    };
    for (const step of this.steps) {
      if ("slot" in step) this.values[step.slot] = next(step.scalar);
      else take(step.scalar, step.count === "prefixed" ? next(SCALARS.uint32) : step.count);
    }
    return at <= view.byteLength ? this.values : undefined;
  }

  private keep(path: string, scalar: Scalar): void {
    const slot = this.values.push(NaN) - 1;
    this.slots.set(path, slot);
    this.steps.push({ scalar, slot });
  }

  /** False where it must stop, at an array of strings or messages: what follows that has no fixed place. */
  private flatten(types: Types, type: Types[number] | undefined, prefix: string, depth: number): boolean {
    if (!type || depth > DEEPEST_NESTING) return false;
    for (const field of type.definitions) {
      if (field.isConstant) continue;
      if (this.fieldsLeft-- <= 0) return false;
      const path = prefix + field.name;
      const scalar = scalarNamed(field.type === "bool" ? "uint8" : field.type);
      const { isArray, arrayLength = "prefixed" } = field;
      if (scalar && !isArray) this.keep(path, scalar);
      else if (scalar && arrayLength !== "prefixed" && arrayLength <= LONGEST_KEPT_ARRAY)
        for (let i = 0; i < arrayLength; i++) this.keep(`${path}.${i}`, scalar);
      else if (scalar) this.steps.push({ scalar, count: arrayLength });
      else if (isArray) return false;
      else if (field.type === "string") this.steps.push({ scalar: SCALARS.uint8, count: "prefixed" });
      else if (field.type === "time" || field.type === "duration")
        for (const part of ["sec", "nanosec"]) this.keep(`${path}.${part}`, SCALARS.uint32);
      else if (!this.flatten(types, typeNamed(types, field.type), `${path}.`, depth + 1)) return false;
    }
    return true;
  }
}

type Types = ReturnType<typeof rosmsg.parse>;

/** ROS 2 spells a type with or without `/msg`. */
export const shortTypeName = (name: string): string => name.replace("/msg/", "/");

const typeNamed = (types: Types, name: string): Types[number] | undefined =>
  types.find((type) => shortTypeName(type.name ?? "") === shortTypeName(name));
