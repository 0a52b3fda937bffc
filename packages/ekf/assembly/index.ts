export * from "./backward";
export * from "./forward";
export { MOST_STATES } from "./matrix";
export * from "./strapdown";
export * from "./transition";
