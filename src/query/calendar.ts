// The functions of times. A local time is held as the UTC time that shows the same on a clock.
import { faultOfDatePattern, readDateAs, timeOfNumber } from '../oem/dates.js';
import { DAY, HOUR, MINUTE, SECOND, type Time } from '../oem/time.js';
import { fromLocal, isKnownZone, zoneOffsets } from '../oem/zone.js';
import { type Callable, type Functions, ofScalars } from './callable.js';
import { asNumber, asText, asTime, type Datum, Instant, type Scalar, timeDatum, valueText } from './datum.js';
import { fitOfTime } from './fit.js';
import type { Timeline } from './timeline.js';

const floorTo =
  (length: number) =>
  (local: Date): number =>
    Math.floor(local.getTime() / length) * length;
const monthsOf =
  (months: number) =>
  (local: Date): number =>
    Date.UTC(local.getUTCFullYear(), Math.floor(local.getUTCMonth() / months) * months);

const startOfDay = floorTo(DAY);
/** 1 for Monday and 7 for Sunday, as in ISO 8601. */
const weekdayOf = (local: Date): number => local.getUTCDay() || 7;
const startOfWeek = (local: Date): number => startOfDay(local) - (weekdayOf(local) - 1) * DAY;
const dayOfYear = (local: Date): number => (startOfDay(local) - monthsOf(12)(local)) / DAY + 1;

type ByUnit = Readonly<Record<string, (local: Date, time: Time) => number>>;

const STARTS: ByUnit = {
  year: monthsOf(12),
  quarter: monthsOf(3),
  month: monthsOf(1),
  week: startOfWeek,
  day: startOfDay,
  hour: floorTo(HOUR),
  minute: floorTo(MINUTE),
  second: floorTo(SECOND),
};

const PARTS: ByUnit = {
  year: (local) => local.getUTCFullYear(),
  quarter: (local) => Math.floor(local.getUTCMonth() / 3) + 1,
  month: (local) => local.getUTCMonth() + 1,
  // A week belongs to the year that holds its Thursday.
  week: (local) => Math.ceil(dayOfYear(new Date(startOfWeek(local) + 3 * DAY)) / 7),
  day: (local) => local.getUTCDate(),
  weekday: weekdayOf,
  isodow: weekdayOf,
  dow: (local) => local.getUTCDay(),
  doy: dayOfYear,
  hour: (local) => local.getUTCHours(),
  minute: (local) => local.getUTCMinutes(),
  second: (local) => local.getUTCSeconds(),
  epoch: (_, time) => time / SECOND,
};

function unitIn(units: ByUnit, written: Scalar | undefined): ByUnit[string] | undefined {
  const name = (asText(written) ?? '').toLowerCase().replace(/s$/, '');
  return Object.hasOwn(units, name) ? units[name] : undefined;
}

function zoneIn(written: Scalar | undefined): string | undefined {
  const zone = written === undefined ? 'UTC' : asText(written);
  return zone !== undefined && isKnownZone(zone) ? zone : undefined;
}

function faultOfZone(written: Scalar): string | undefined {
  return zoneIn(written) ? undefined : `${valueText(written)} is not a time zone, such as Europe/Athens or UTC`;
}

/** A time, a text that reads as one, or a number that counts from 1970. */
function anyTime(value: Scalar | undefined): Time | undefined {
  const number = asNumber(value);
  return number === undefined ? asTime(value) : timeOfNumber(Number(number));
}

/** A function of a unit, a time and a zone. `finish` turns what the unit gives into the result. */
function ofUnit(units: ByUnit, finish: (result: number, time: Time, zone: string) => Scalar): Callable {
  return {
    ...ofScalars([2, 3], ([unit, value, zoneName], { clock }) => {
      const apply = unitIn(units, unit);
      const time = clock === 'dates' ? anyTime(value) : undefined;
      const zone = zoneIn(zoneName);
      if (!apply || !zone || time === undefined || Number.isNaN(new Date(time).getTime())) return null;
      return finish(apply(new Date(time + zoneOffsets(zone)(time)), time), time, zone);
    }),
    fault(position, value) {
      if (position === 2) return faultOfZone(value);
      if (position > 0 || unitIn(units, value)) return undefined;
      return `${valueText(value)} is no unit; there are ${Object.keys(units).join(', ')}`;
    },
    fit: ([, time = null], result) => fitOfTime(time, result),
  };
}

function truncated(local: number, time: Time, zone: string): Instant {
  const offsetAt = zoneOffsets(zone);
  const offset = offsetAt(time);
  // The hour that the clocks repeat is two hours, each with its own start.
  const isWithinHour = time + offset - local < HOUR && offsetAt(local - offset) === offset && local % DAY !== 0;
  return new Instant(isWithinHour ? local - offset : fromLocal(local, zone));
}

function toTime([value, pattern, zoneName]: Scalar[], { clock }: Timeline): Datum {
  const zone = zoneIn(zoneName);
  let time: Time | undefined;
  if (clock === 'integers') time = asTime(value, clock);
  else if (pattern === undefined || value instanceof Instant) time = anyTime(value);
  else if (zone) time = readDateAs(asText(value) ?? '', asText(pattern) ?? '', zone);
  return time === undefined ? null : timeDatum(time, clock);
}

export const CALENDAR_FUNCTIONS = {
  time: {
    ...ofScalars([1, 3], toTime),
    fault(position, value) {
      if (position === 2) return faultOfZone(value);
      return position === 1 ? faultOfDatePattern(asText(value) ?? '') : undefined;
    },
    fit: ([value = null], result) => fitOfTime(value, result),
  },
  date_trunc: ofUnit(STARTS, truncated),
  date_part: ofUnit(PARTS, (part) => part),
  polls: {
    arity: [0, 0],
    takes: 'each',
    givesList: true,
    call: (_, { times, clock }) => times.map((time) => timeDatum(time, clock)),
  },
} satisfies Functions;
