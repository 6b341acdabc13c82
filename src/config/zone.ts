import { realpathSync } from 'node:fs';
import type { Time } from '../oem/time.js';
import { isKnownZone, zoneOffsets } from '../oem/zone.js';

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

/** As `zoneOffsets`, but the machine's own zone is read from `Date`, which saves starting Intl. */
export function offsetsOf(timeZone: string): (time: Time) => number {
  if (timeZone === 'UTC' || timeZone !== machineZone) return zoneOffsets(timeZone);
  return (time) => -new Date(time).getTimezoneOffset() * 60_000;
}

export function isTimeZone(name: string): boolean {
  return name === machineZone || isKnownZone(name);
}
