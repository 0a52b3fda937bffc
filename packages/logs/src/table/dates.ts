/** Dates and times of day as people write them. */

export type DateOrder = "dmy" | "mdy" | "ymd";

/** The user's choice, and what to assume of dates that do not tell. */
export interface DateOrders {
  given: DateOrder | undefined;
  usual: DateOrder;
}

export interface Moment {
  /** Unix seconds where the text has a date, else seconds since midnight. */
  seconds: number;
  hasDate: boolean;
  hasClock: boolean;
  hasZone: boolean;
  /** The date could be read in another order. */
  ambiguous: boolean;
}

const MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split(" ");
const CLOCK =
  /(?:^|[T\s_,]+)(\d{1,3}):(\d{1,2})(?::(\d{1,2}))?(?:[.,](\d+)|:(\d{3}))?\s*([ap]\.?m\.?)?\s*(Z|UTC|GMT)?\s*(?:([+-])(\d\d):?(\d\d)?)?$/i;
const COMPACT = /^(\d{4})-?(\d\d)-?(\d\d)[T_ ](\d\d)[-.]?(\d\d)[-.]?(\d\d)([.,]\d+)?(Z?)$/;
const NUMERIC_DATE = /^(\d{1,4})([-/.])(\d{1,2})\2(\d{1,4})\.?$/;
const NAMED_DATE =
  /^(?:[a-z]+,?\s+)??(?:(\d{1,2})\.?[-\s]([a-z]{3,})\.?|([a-z]{3,})\.?\s+(\d{1,2})),?[-\s]+(\d{4}|\d\d)$/i;

function unixDay(year: number, month: number, day: number): number {
  const fullYear = year >= 100 ? year : year + (year < 80 ? 2000 : 1900);
  const valid = month >= 1 && month <= 12 && day >= 1 && day <= 31;
  return valid ? Date.UTC(fullYear, month - 1, day) / 1000 : NaN;
}

function parseDate(text: string, order: DateOrder): [unixS: number, ambiguous: boolean] {
  const numeric = NUMERIC_DATE.exec(text);
  if (numeric) {
    const [first, second, third] = [+numeric[1], +numeric[3], +numeric[4]];
    if (numeric[1].length === 4 || (order === "ymd" && numeric[4].length < 4))
      return [unixDay(first, second, third), false];
    if (numeric[1].length === 3 || numeric[4].length % 2 === 1) return [NaN, false];
    const dotted = numeric[2] === ".";
    const dayFirst = dotted || first > 12 || (second <= 12 && order !== "mdy");
    const ambiguous = !dotted && first <= 12 && second <= 12 && first !== second;
    return [dayFirst ? unixDay(third, second, first) : unixDay(third, first, second), ambiguous];
  }
  const named = NAMED_DATE.exec(text);
  if (!named) return [NaN, false];
  const month = MONTHS.indexOf((named[2] ?? named[3]).slice(0, 3).toLowerCase()) + 1;
  return [unixDay(+named[5], month, +(named[1] ?? named[4])), false];
}

function secondsOfDay(clock: RegExpExecArray, hasDate: boolean): number {
  const [, first, second, third, fraction, millis, half, , sign, zoneHours, zoneMinutes] = clock;
  const part = +`0.${fraction ?? millis ?? 0}`;
  // Spreadsheets show short times as minutes and seconds.
  if (!third && !hasDate && !half) return 60 * +first + +second + part;
  const hours = half ? (+first % 12) + (/p/i.test(half) ? 12 : 0) : +first;
  const zoneS = sign ? +`${sign}1` * (3600 * +zoneHours + 60 * +(zoneMinutes ?? 0)) : 0;
  return 3600 * hours + 60 * +second + +(third ?? 0) + part - zoneS;
}

/** A parser that remembers the last date, which rows share. A time with no zone is taken as UTC. */
export function momentParser(order: DateOrder): (text: string) => Moment | null {
  let lastDate = "";
  let dayS = 0;
  let ambiguous = false;
  return (text) => {
    if (text.length > 64) return null;
    const clock = CLOCK.exec(text) ?? CLOCK.exec((text = text.replace(COMPACT, "$1-$2-$3T$4:$5:$6$7$8")));
    const date = clock ? text.slice(0, clock.index) : text;
    if (date !== lastDate) [dayS, ambiguous] = date === "" ? [0, false] : parseDate(date, order);
    lastDate = date;
    const hasDate = date !== "";
    if (Number.isNaN(dayS) || !(clock || hasDate)) return null;
    const seconds = dayS + (clock ? secondsOfDay(clock, hasDate) : 0);
    return { seconds, hasDate, hasClock: clock !== null, hasZone: !!(clock?.[7] ?? clock?.[8]), ambiguous };
  };
}
