/** Three significant digits, without an exponent at the sizes that occur; a dash for what is unknown. */
export function figure(value: number | null, unit = 1): string {
  if (value === null) return "-";
  const scaled = value / unit;
  if (scaled === 0) return "0";
  return Math.abs(scaled) >= 999.5 ? Math.round(scaled).toLocaleString("en") : scaled.toPrecision(3);
}
