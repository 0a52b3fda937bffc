// AssemblyScript: where a point of the body is, how it moves and how a frame on it lies, with the rows of their errors.
import { displace, locate, VELOCITY } from "./earth";
import { BLOCKS } from "./layout";
import { at, get, put, whole } from "./matrix";
import { addSlope, clearRows, ROW_VARIANCES, weighRows } from "./rows";
import { crossed, multiply, put3, rotation } from "./small";
import { NED_FROM_BODY, rowTimes } from "./strapdown";

/** In: how far ahead of the state it is wanted, the arm, the body's rate, its acceleration, and the mount's two angles. */
export const POINT = memory.data(8 * 12, 16);
/** In: `frameFromBody`, before the mount corrects it. */
export const POINT_FRAME = memory.data(72, 16);
/** In, i32: the first states of the arm, the delay and the mount, or -1. */
export const POINT_BLOCKS = memory.data(12, 16);
/** Out: position, velocity, `nedFromFrame`, and the variances of the nine rows. */
export const POINT_POSE = memory.data(8 * 24, 16);

const ARM = POINT + 8;
const RATE = POINT + 8 * 4;
const ACCEL = POINT + 8 * 7;
const MOUNT = POINT + 8 * 10;
const ARM_NED = memory.data(24, 16);
const SWING_NED = memory.data(24, 16);
const OFFSET = memory.data(24, 16);
const TURN = memory.data(72, 16);
const MOUNTED = memory.data(72, 16);

export function lookAtPoint(variances: i32): void {
  clearRows(9);
  placePoint();
  turnFrameOfPoint();
  weighRows(variances);
  for (let k = 0; k < variances; k++) put(POINT_POSE, 15 + k, get(ROW_VARIANCES, k));
}

/** The slopes of one axis of a vector in NED that turns with the body. */
function addTurn(row: i32, axis: i32, vector: usize): void {
  const j = (axis + 1) % 3;
  const k = (axis + 2) % 3;
  addSlope(row, whole(BLOCKS, 2), j, get(vector, k));
  addSlope(row, whole(BLOCKS, 2), k, -get(vector, j));
}

function placePoint(): void {
  const aheadS = get(POINT, 0);
  for (let i = 0; i < 3; i++) {
    const axis = at(NED_FROM_BODY, 3 * i);
    let arm = 0.0;
    let swing = 0.0;
    for (let j = 0; j < 3; j++) {
      arm += get(axis, j) * get(ARM, j);
      swing += crossed(axis, RATE, j) * get(ARM, j);
      addSlope(i, whole(POINT_BLOCKS, 0), j, get(axis, j));
      addSlope(3 + i, whole(POINT_BLOCKS, 0), j, crossed(axis, RATE, j));
    }
    put(ARM_NED, i, arm);
    put(SWING_NED, i, swing);
    put(OFFSET, i, arm + aheadS * get(VELOCITY, i));
    put(POINT_POSE, 3 + i, get(VELOCITY, i) + swing + aheadS * get(ACCEL, i));
  }
  for (let i = 0; i < 3; i++) {
    addSlope(i, whole(BLOCKS, 0), i, 1);
    addTurn(i, i, ARM_NED);
    addSlope(i, whole(POINT_BLOCKS, 1), 0, -get(VELOCITY, i));
    addSlope(3 + i, whole(BLOCKS, 1), i, 1);
    addTurn(3 + i, i, SWING_NED);
    addSlope(3 + i, whole(POINT_BLOCKS, 1), 0, -get(ACCEL, i));
  }
  locate();
  displace(POINT_POSE, OFFSET);
}

/** The attitude's errors are about the level axes along and across the heading, and the vertical. */
function turnFrameOfPoint(): void {
  const frame = at(POINT_POSE, 6);
  rotation(TURN, 0, get(MOUNT, 0), get(MOUNT, 1));
  multiply(MOUNTED, TURN, POINT_FRAME, 1);
  for (let i = 0; i < 9; i++) {
    const axis = at(NED_FROM_BODY, i - (i % 3));
    put(frame, i, rowTimes(MOUNTED, i % 3, get(axis, 0), get(axis, 1), get(axis, 2)));
  }
  const level = sqrt(get(frame, 0) * get(frame, 0) + get(frame, 3) * get(frame, 3));
  const cos = level > 0 ? get(frame, 0) / level : 1;
  const sin = level > 0 ? get(frame, 3) / level : 0;
  put3(TURN, 0, cos, sin, 0);
  put3(TURN, 3, -sin, cos, 0);
  put3(TURN, 6, 0, 0, 1);
  multiply(MOUNTED, TURN, frame, -1);
  for (let i = 0; i < 3; i++) {
    for (let j = 0; j < 3; j++) addSlope(6 + i, whole(BLOCKS, 2), j, get(TURN, 3 * i + j));
    for (let j = 0; j < 2; j++) addSlope(6 + i, whole(POINT_BLOCKS, 2), j, get(MOUNTED, 3 * i + 1 + j));
  }
}
