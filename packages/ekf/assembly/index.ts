// AssemblyScript: what ../src/kernels.ts may use.
export {
  addVariance,
  clearErrors,
  exportCovariance,
  forget,
  MEAN,
  PLAIN_COVARIANCE,
  setCovariance,
  stateVariance,
} from "./covariance";
export { EARTH, POSITION, VELOCITY } from "./earth";
export { FED_BACK, LOG_LIKELIHOOD, measure, MEASUREMENT, propagate } from "./filter";
export { BLOCKS, DECAY, DRIVES, INTEGRALS, MOST_STATES, PROCESSES, setDynamics, setSizes } from "./layout";
export { chainWindow, observePose, POSE_ROWS, POSE_SCORES, TRAVEL, turnWindow } from "./poses";
export { lookAtPoint, POINT, POINT_BLOCKS, POINT_FRAME, POINT_POSE } from "./point";
export { CHAIN, extendChain, propagateChain } from "./propagate";
export {
  ENTRIES,
  gatherRows,
  JACOBIAN,
  MOST_ROWS,
  pickState,
  ROW_VARIANCES,
  updateByLoneRow,
  weighLoneRow,
  weighRows,
} from "./rows";
export {
  CHANNEL_EVIDENCE,
  CORRECTIONS,
  MOST_SLOTS,
  RESOLVED,
  SLOT_EVIDENCE,
  startSweep,
  STATE_EVIDENCE,
  sweepPage,
  VARIANCE_DROPS,
} from "./smoother";
export { ACCEL, END, GYRO, mechanize, NED_FROM_BODY, SENSOR, TIMES, WINDOW_SAMPLES } from "./strapdown";
export { endPage, PAGE, PAGE_LENGTH, recordProbe, recordRestart, startTape } from "./tape";
export { DENSITIES } from "./transition";
