import { DAY, MINUTE, type Time } from './time.js';

const QUARTER_HOUR = 15 * MINUTE;
const MOST_REMEMBERED = 1000;

const zones = new Map<string, (time: Time) => number>();

/** How far a zone's clocks are ahead of UTC at each time. It throws if there is no such zone. */
export function zoneOffsets(timeZone: string): (time: Time) => number {
  if (timeZone === 'UTC') return () => 0;
  const cached = zones.get(timeZone);
  if (cached) return cached;
  const format = new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' });
  // Intl is slow, and clocks jump only on a quarter of an hour, so the offset is cached for each quarter.
  const known = new Map<number, number>();
  const offsetAt = (time: Time): number => {
    const quarter = Math.floor(time / QUARTER_HOUR);
    let offset = known.get(quarter);
    if (offset === undefined) {
      const [, sign, hours = 0, minutes = 0] = /GMT([+-])(\d+):(\d+)/.exec(format.format(quarter * QUARTER_HOUR)) ?? [];
      offset = (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * MINUTE;
      if (known.size === MOST_REMEMBERED) known.clear();
      known.set(quarter, offset);
    }
    return offset;
  };
  zones.set(timeZone, offsetAt);
  return offsetAt;
}

export function isKnownZone(name: string): boolean {
  try {
    return Boolean(zoneOffsets(name));
  } catch {
    return false;
  }
}

/**
 * The time at which a zone's clocks show `local`, which is written as if it were UTC. Of a time that they show twice this
 * is the first, and of one that they skip it is the time after the jump.
 */
export function fromLocal(local: number, timeZone: string): Time {
  const offsetAt = zoneOffsets(timeZone);
  const earlier = local - offsetAt(local - DAY);
  const later = local - offsetAt(local + DAY);
  return [earlier, later].find((time) => time + offsetAt(time) === local) ?? earlier;
}
