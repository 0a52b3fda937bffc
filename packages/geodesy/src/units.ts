/** Each constant is one of that unit, in SI: `30 * DEG` is in radians, and `angleRad / DEG` in degrees. */
export const DEG = Math.PI / 180;
export const STANDARD_GRAVITY = 9.80665;
export const MILLI_G = STANDARD_GRAVITY / 1000;
export const PPM = 1e-6;
export const MRAD = 1e-3;
export const DEG_PER_HOUR = DEG / 3600;
export const DEG_PER_HOUR_PER_G = DEG_PER_HOUR / STANDARD_GRAVITY;
export const DEG_PER_ROOT_HOUR = DEG / 60;
