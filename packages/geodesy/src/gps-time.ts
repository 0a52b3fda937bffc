export const SECONDS_PER_WEEK = 604800;
/** 1980-01-06, where GPS time starts. */
export const GPS_EPOCH_UNIX_S = 315964800;

/** The months that began one leap second further from GPS time. */
const LEAPS_UNIX_S =
  "1981-07 1982-07 1983-07 1985-07 1988-01 1990-01 1991-01 1992-07 1993-07 1994-07 1996-01 1997-07 1999-01 2006-01 2009-01 2012-07 2015-07 2017-01"
    .split(" ")
    .map((month) => Date.parse(`${month}-01T00:00:00Z`) / 1000);

export interface GpsTime {
  week: number;
  /** May run past the week's end. */
  secondsOfWeek: number;
}

/** GPS time minus UTC. */
export const leapSeconds = (unixS: number): number => LEAPS_UNIX_S.findLastIndex((leap) => leap <= unixS) + 1;

/** For a calendar date that is already on the GPS scale, as in RINEX: no leap seconds are added. */
export function gpsTimeFromGpsCalendar(asUnixS: number): GpsTime {
  const sinceEpoch = asUnixS - GPS_EPOCH_UNIX_S;
  const week = Math.floor(sinceEpoch / SECONDS_PER_WEEK);
  return { week, secondsOfWeek: sinceEpoch - week * SECONDS_PER_WEEK };
}

export const gpsTimeFromUnix = (unixS: number): GpsTime => gpsTimeFromGpsCalendar(unixS + leapSeconds(unixS));

export function unixFromGpsTime({ week, secondsOfWeek }: GpsTime): number {
  const onGpsScale = GPS_EPOCH_UNIX_S + week * SECONDS_PER_WEEK + secondsOfWeek;
  return onGpsScale - leapSeconds(onGpsScale - leapSeconds(onGpsScale));
}
