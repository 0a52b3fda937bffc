import { SensorModel } from "@plumbline/ekf";
import {
  angleBetween,
  determinant,
  diagonal,
  mat3,
  matMul,
  matVec,
  rms,
  transpose,
  unit,
} from "@plumbline/geodesy";
import type { Mat3, Vec3 } from "@plumbline/geodesy";
import { Matrix, SingularValueDecomposition } from "ml-matrix";
import type { Member } from "./member.ts";

type Measured = Omit<Member, "platformFromBody">;

function upsOf({ alone, poses }: Measured): (Vec3 | null)[] {
  const model = new SensorModel(alone.parameters);
  return poses.map((pose) => pose && unit(model.force(pose.accelMps2)));
}

/** The rotation that best takes one sensor's gravity directions to another's (Wahba's problem), and what it leaves. */
export function fitMount(
  platform: Measured,
  sensor: Measured,
): { platformFromBody: Mat3; misfitRad: number } {
  const own = upsOf(sensor);
  const pairs = upsOf(platform).flatMap((up, i) => (up && own[i] ? [[up, own[i]]] : []));
  const outer = Matrix.zeros(3, 3);
  for (const [to, from] of pairs) outer.add(Matrix.columnVector(to).mmul(Matrix.rowVector(from)));
  const { leftSingularVectors, rightSingularVectors } = new SingularValueDecomposition(outer);
  const [u, vt] = [mat3(leftSingularVectors.to1DArray()), transpose(rightSingularVectors.to1DArray())];
  const platformFromBody = matMul(matMul(u, diagonal([1, 1, determinant(u) * determinant(vt)])), vt);
  const misfitRad =
    pairs.length < 3
      ? Infinity
      : rms(pairs.map(([to, from]) => angleBetween(to, matVec(platformFromBody, from))));
  return { platformFromBody, misfitRad };
}
