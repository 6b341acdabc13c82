import type { Stamp } from '../browse/browsed-history.js';

export const millisecondsOf = (stamp: Stamp): number => (typeof stamp === 'number' ? stamp : Date.parse(stamp));

const UNITS = [
  ['day', 86_400],
  ['hour', 3600],
  ['minute', 60],
  ['second', 1],
] as const;
const relativeFormat = new Intl.RelativeTimeFormat('en', { style: 'narrow' });
const dateFormat = new Intl.DateTimeFormat('en-GB', { dateStyle: 'medium', timeStyle: 'medium' });
const dayFormat = new Intl.DateTimeFormat('en-GB', { dateStyle: 'medium' });

export function relative(stamp: string): string {
  const seconds = (Date.parse(stamp) - Date.now()) / 1000;
  const [unit, length] = UNITS.find(([, each]) => Math.abs(seconds) >= each) ?? [];
  return unit ? relativeFormat.format(Math.round(seconds / length), unit) : 'now';
}

export const dateTime = (stamp: Stamp): string =>
  typeof stamp === 'number' ? `t = ${stamp}` : dateFormat.format(new Date(stamp));

/**
 * Formats one end of a time span of `span` milliseconds. If the date alone tells the two ends apart, the time of day is
 * left out.
 */
export function endOfSpan(stamp: Stamp, span: number): string {
  return typeof stamp === 'number' || span < 3 * 86_400_000 ? dateTime(stamp) : dayFormat.format(new Date(stamp));
}
