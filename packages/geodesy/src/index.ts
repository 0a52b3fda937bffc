export * from "./gps-time.ts";
export * from "./rotations.ts";
export * from "./statistics.ts";
export * from "./units.ts";
export * from "./vectors.ts";
export * from "./wgs84.ts";
