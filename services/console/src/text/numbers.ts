/** Numbers as people read them. */
export const NONE = "–";
const THIN_SPACE = "\u202f";

/** With a true minus sign, and long numbers in groups of three. */
export function fixed(value: number, decimals: number): string {
  const [whole, fraction] = Math.abs(value).toFixed(decimals).split(".");
  const grouped = whole.length > 4 ? whole.replace(/\B(?=(\d{3})+$)/g, THIN_SPACE) : whole;
  const sign = value < 0 && /[1-9]/.test(whole + (fraction ?? "")) ? "−" : "";
  return sign + grouped + (fraction ? `.${fraction}` : "");
}

const MOST_DECIMALS = 9;

/** The decimals that show this many digits of a value. */
export const decimalsFor = (value: number, digits = 2): number =>
  value === 0
    ? 0
    : Math.min(MOST_DECIMALS, Math.max(0, digits - 1 - Math.floor(Math.log10(Math.abs(value)))));

/** To three digits, or the whole number where that has more. */
export const figure = (value: number | null | undefined, digits = 3): string =>
  value == null || !Number.isFinite(value) ? NONE : fixed(value, decimalsFor(value, digits));

/** Without trailing zeros: for round numbers, such as those on an axis. */
export const plain = (value: number, digits = 6): string =>
  figure(value, digits)
    .replace(/(\.\d*?)0+$/, "$1")
    .replace(/\.$/, "");

/** The value, to the place of its σ's second digit. */
export function withSigma(value: number, sigma: number): string {
  if (!(sigma > 0)) return figure(value);
  const decimals = decimalsFor(sigma);
  return `${fixed(value, decimals)} ± ${fixed(sigma, decimals)}`;
}

export const percent = (share: number): string => `${Math.floor(100 * share)} %`;

export const counted = (count: number, one: string, many = `${one}s`): string =>
  `${fixed(count, 0)} ${count === 1 ? one : many}`;

export function byteSize(bytes: number): string {
  const power = Math.min(3, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${plain(bytes / 1000 ** power, 2)} ${["B", "kB", "MB", "GB"][power]}`;
}

export function duration(seconds: number): string {
  if (seconds < 120) return `${plain(seconds, 2)} s`;
  const [whole, minutes] = [Math.round(seconds), Math.round(seconds / 60)];
  if (minutes < 60) return `${Math.floor(whole / 60)} min ${whole % 60} s`;
  return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export const distance = (metres: number): string =>
  metres < 1000 ? `${figure(metres)} m` : `${figure(metres / 1000)} km`;

/** In the reader's time zone, in the order that sorts. */
export function dateTime(moment: string | number): string {
  const date = new Date(moment);
  const local = new Date(date.getTime() - 60_000 * date.getTimezoneOffset());
  return local.toISOString().slice(0, 16).replace("T", " ");
}
