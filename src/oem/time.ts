/** A timestamp: milliseconds since 1970, or a tick of a history whose times are integers. */
export type Time = number;

/** Whether a history's timestamps are dates or plain integers. */
export type Clock = 'dates' | 'integers';

/** The time before the first poll. */
export const START: Time = -Infinity;

const LAST_DATE = 8.64e15;
const MONTHS = ['jan', 'feb', 'mar', 'apr', 'may', 'jun', 'jul', 'aug', 'sep', 'oct', 'nov', 'dec'];
const ZONE = String.raw`(?: ?(?<zone>Z|UTC?|GMT|[ECMP][SD]T|[+-]\d\d(?::?\d\d)?))?`;
const CLOCK = String.raw`(?<h>\d\d?):(?<m>\d\d)(?::(?<s>\d\d)(?:[.,](?<ms>\d+))?)?${ZONE}`;
const FORMS = [
  String.raw`(?<year>\d{4})-(?<month>\d\d)-(?<day>\d\d)(?:[T ]${CLOCK})?`,
  String.raw`(?<year>\d{4})(?<month>\d\d)(?<day>\d\d)T(?<h>\d\d)(?<m>\d\d)(?:(?<s>\d\d)(?:\.(?<ms>\d+))?)?${ZONE}`,
  // The papers' 4Jan97, and the dates of mail and RSS.
  String.raw`(?:[a-z]{3}, )?(?<day>\d\d?) ?(?<month>[a-z]{3}) ?(?<year>\d\d|\d{4})(?:[T ]${CLOCK})?`,
].map((form) => new RegExp(`^${form}$`, 'i'));

function offsetMinutes(zone = 'Z'): number {
  const [, region, season] = /^([ECMP])([SD])T$/.exec(zone.toUpperCase()) ?? [];
  if (region) return -60 * (5 + 'ECMP'.indexOf(region) - (season === 'D' ? 1 : 0));
  const [, sign, hours = '0', minutes = '0'] = /^([+-])(\d\d):?(\d\d)?$/.exec(zone) ?? [];
  return (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes));
}

/** Reads ISO 8601, `4Jan97` or an RFC 2822 date. A time with no zone is UTC. */
export function parseTime(text: string): Time | undefined {
  const trimmed = text.trim();
  for (const form of FORMS) {
    const parts = form.exec(trimmed)?.groups;
    if (!parts) continue;
    const { year = '', month = '', day, h = 0, m = 0, s = 0, ms = '', zone } = parts;
    const century = Number(year) < 69 ? 2000 : 1900;
    const fullYear = Number(year) + (year.length > 2 ? 0 : century);
    const monthIndex = /\d/.test(month) ? Number(month) - 1 : MONTHS.indexOf(month.toLowerCase());
    const date = new Date(Date.UTC(fullYear, monthIndex, Number(day)));
    if (date.getUTCMonth() !== monthIndex || Number(h) > 23 || Number(m) > 59 || Number(s) > 60) return undefined;
    const minutes = Number(h) * 60 + Number(m) - offsetMinutes(zone);
    return date.getTime() + (minutes * 60 + Number(s)) * 1000 + Number(ms.padEnd(3, '0').slice(0, 3));
  }
  return undefined;
}

export function formatDate(time: Time): string {
  if (Math.abs(time) > LAST_DATE) return time < 0 ? 'start' : 'end';
  return new Date(time).toISOString();
}

export function formatTime(time: Time, clock: Clock): string | number {
  return clock === 'integers' && time !== START ? time : formatDate(time);
}

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

const UNITS: readonly (readonly [names: RegExp, length: number])[] = [
  [/^(ms|milliseconds?)$/, 1],
  [/^(s|secs?|seconds?)$/, SECOND],
  [/^(m|mins?|minutes?)$/, MINUTE],
  [/^(h|hrs?|hours?)$/, HOUR],
  [/^(d|days?)$/, DAY],
  [/^(w|weeks?)$/, 7 * DAY],
  [/^months?$/, 30 * DAY],
  [/^years?$/, 365 * DAY],
];

/** Reads `200ms`, `90s`, `30 days` or `1h 30m` as milliseconds. */
export function parseDuration(text: string): number | undefined {
  let total = 0;
  const rest = text.toLowerCase().replace(/(?<!\d)(\d+(?:\.\d+)?)\s*([a-z]+)/g, (_, amount: string, unit: string) => {
    total += Number(amount) * (UNITS.find(([names]) => names.test(unit))?.[1] ?? NaN);
    return '';
  });
  return text.trim() && !rest.trim() && Number.isFinite(total) ? Math.round(total) : undefined;
}

/** A duration in the form that `parseDuration` reads: `2d 4h`. */
export function formatDuration(duration: number): string {
  let left = Math.round(Math.abs(duration));
  const parts = Object.entries({ d: DAY, h: HOUR, m: MINUTE, s: SECOND, ms: 1 }).flatMap(([unit, length]) => {
    const amount = Math.floor(left / length);
    left -= amount * length;
    return amount ? [`${amount}${unit}`] : [];
  });
  return (duration < 0 ? '-' : '') + (parts.join(' ') || '0s');
}

/** The index of the first item later than `time`, in a list ordered by time. */
export function firstAfter(items: readonly { readonly at: Time }[], time: Time): number {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (items[middle]!.at > time) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** The wait that a `Retry-After` header asks for, in milliseconds, rounded up to whole seconds and at most a day. */
export function parseRetryAfter(header: unknown, now: Time): number | undefined {
  if (typeof header !== 'string') return undefined;
  const seconds = /^\d+(\.\d+)?$/.test(header.trim()) ? Number(header) : (Date.parse(header) - now) / SECOND;
  return seconds > 0 ? Math.min(Math.ceil(seconds) * SECOND, DAY) : undefined;
}
