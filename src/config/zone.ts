import { realpathSync } from 'node:fs';
import type { Time } from '../oem/time.js';

const QUARTER_HOUR = 15 * 60_000;
const MOST_REMEMBERED = 1000;

let machineZone: string | undefined;

function linkedZone(): string | undefined {
  if (process.env.TZ !== undefined) return process.env.TZ === 'UTC' ? 'UTC' : undefined;
  try {
    const [, zone] = /zoneinfo\/([A-Z]\w+\/[\w/+-]+)$/.exec(realpathSync('/etc/localtime')) ?? [];
    return zone?.replace('Etc/UTC', 'UTC');
  } catch {
    return undefined;
  }
}

/** The machine's time zone. Intl is asked only as a last resort, since starting it takes longer than most commands do. */
export function localZone(): string {
  return (machineZone ??= linkedZone() ?? new Intl.DateTimeFormat().resolvedOptions().timeZone ?? 'UTC');
}

const zones = new Map<string, (time: Time) => number>();

/** How far a zone's clocks are ahead of UTC at each time. It throws if there is no such zone. */
export function offsetsOf(timeZone: string): (time: Time) => number {
  if (timeZone === 'UTC') return () => 0;
  if (timeZone === machineZone) return (time) => -new Date(time).getTimezoneOffset() * 60_000;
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
      offset = (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * 60_000;
      if (known.size === MOST_REMEMBERED) known.clear();
      known.set(quarter, offset);
    }
    return offset;
  };
  zones.set(timeZone, offsetAt);
  return offsetAt;
}

export function isTimeZone(name: string): boolean {
  try {
    return Boolean(offsetsOf(name));
  } catch {
    return false;
  }
}
