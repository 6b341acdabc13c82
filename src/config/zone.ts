import { realpathSync } from 'node:fs';
import type { Time } from '../oem/time.js';

const QUARTER_HOUR = 15 * 60_000;
const MOST_REMEMBERED = 1000;

let machineZone: string | undefined;

function linkedZone(): string | undefined {
  if (process.env.TZ !== undefined) return process.env.TZ === 'UTC' ? 'UTC' : undefined;
  try {
    return /zoneinfo\/([A-Z]\w+\/[\w/+-]+)$/.exec(realpathSync('/etc/localtime'))?.[1]!.replace('Etc/UTC', 'UTC');
  } catch {
    return undefined;
  }
}

/** Starting Intl takes longer than most commands do, so the machine's own zone does without it where it can. */
export function localZone(): string {
  return (machineZone ??= linkedZone() ?? new Intl.DateTimeFormat().resolvedOptions().timeZone ?? 'UTC');
}

const zones = new Map<string, (time: Time) => number>();

/** How far a zone's clocks are ahead of UTC at each time. It throws if there is no such zone. */
export function offsetsOf(timeZone: string): (time: Time) => number {
  if (timeZone === 'UTC') return () => 0;
  if (timeZone === machineZone) return (time) => -new Date(time).getTimezoneOffset() * 60_000;
  if (zones.has(timeZone)) return zones.get(timeZone)!;
  const format = new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' });
  // Asking is slow, and clocks jump only at a quarter of an hour.
  const known = new Map<number, number>();
  const offsetAt = (time: Time): number => {
    const quarter = Math.floor(time / QUARTER_HOUR);
    if (!known.has(quarter)) {
      const [, sign, hours = 0, minutes = 0] = /GMT([+-])(\d+):(\d+)/.exec(format.format(quarter * QUARTER_HOUR)) ?? [];
      if (known.size === MOST_REMEMBERED) known.clear();
      known.set(quarter, (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * 60_000);
    }
    return known.get(quarter)!;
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
