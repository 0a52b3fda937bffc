export * from "./imu.ts";
export type * from "./recording.ts";
