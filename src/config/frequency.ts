import { suggestion } from '../oem/diagnostic.js';
import { RequestError } from '../oem/errors.js';
import { DAY, HOUR, MINUTE, parseDuration, SECOND } from '../oem/time.js';

/** A frequency specification, as cron patterns. A period that cron cannot express has no patterns. */
export interface Frequency {
  readonly patterns: readonly string[];
  /** The period in milliseconds, if the specification names a period rather than times of day. */
  readonly period?: number;
}

const WEEKDAYS = ['sunday', 'monday', 'tuesday', 'wednesday', 'thursday', 'friday', 'saturday'];
const DAY_WORDS: ReadonlyMap<string, string> = new Map([
  ['day', '*'],
  ['night', '*'],
  ['morning', '*'],
  ['evening', '*'],
  ['weekday', '1-5'],
  ['weekend', '0,6'],
]);
const USUAL_TIMES: ReadonlyMap<string, string> = new Map([
  ['morning', '8am'],
  ['evening', '6pm'],
]);
const ADVERBS: Readonly<Record<string, string>> = {
  hourly: 'hour',
  daily: 'day',
  nightly: 'night',
  weekly: 'week',
  monthly: 'month',
};
const UNITS = ['second', 'minute', 'hour', 'day', 'week', 'month'];
const LIST = /\s*,\s*(?:and\s+)?|\s+and\s+/;

export const EXAMPLES = 'write, for instance, "every 10 minutes", "every Friday at 5:00pm", "0 9 * * 1-5" or "manual"';

/** A period that divides the next larger unit follows the local clock. Any other period has no cron pattern. */
function periodic(period: number): Frequency {
  if (period < SECOND || period % SECOND) throw new RequestError('a schedule counts whole seconds, from one second up');
  const divides = (unit: number, whole: number): boolean =>
    period < whole && period % unit === 0 && whole % period === 0;
  if (divides(SECOND, MINUTE)) return { period, patterns: [`*/${period / SECOND} * * * * *`] };
  if (divides(MINUTE, HOUR)) return { period, patterns: [`*/${period / MINUTE} * * * *`] };
  if (divides(HOUR, DAY)) return { period, patterns: [`0 */${period / HOUR} * * *`] };
  if (period === DAY) return { period, patterns: ['0 0 * * *'] };
  if (period === 7 * DAY) return { period, patterns: ['0 0 * * 1'] };
  return { period, patterns: [] };
}

function timeOfDay(text: string, late: boolean): string {
  const clock = text === 'noon' ? '12pm' : text === 'midnight' ? '12am' : text;
  const [, h, minute = '0', half] = /^(\d\d?)(?:[:.](\d\d))?\s*(?:([ap])\.?m\.?)?$/.exec(clock) ?? [];
  let hour = Number(h);
  if (!(hour <= (half ? 12 : 23)) || Number(minute) > 59)
    throw new RequestError(`"${text}" is not a time of day, such as 5:00pm or 17:00`);
  if (half) hour = (hour % 12) + (half === 'p' ? 12 : 0);
  else if (late && hour >= 6 && hour <= 12) hour = (hour + 12) % 24;
  return `${Number(minute)} ${hour}`;
}

/** The last three fields of a cron pattern. */
function daysOf(text: string): string {
  const monthly = /^month(?: on the (?:(\d\d?)(?:st|nd|rd|th)?|(last))(?: day)?)?$/.exec(text);
  if (monthly) return `${monthly[2] ? 'L' : (monthly[1] ?? 1)} * *`;
  const days = (text === 'week' ? 'monday' : text.replace(/^week on /, '')).split(LIST).map((word) => {
    const singular = word.replace(/s$/, '');
    const named = DAY_WORDS.get(singular);
    if (named !== undefined) return named;
    const index = singular.length >= 3 ? WEEKDAYS.findIndex((day) => day.startsWith(singular)) : -1;
    if (index >= 0) return String(index);
    const hint = suggestion(
      singular.replace(/^\d+\s*/, ''),
      [...WEEKDAYS, ...DAY_WORDS.keys(), ...UNITS].filter((w) => !singular.endsWith(` ${w}`)),
    );
    throw new RequestError(`"${word}" is not a period or a day${hint || `; ${EXAMPLES}`}`);
  });
  return `* * ${days.includes('*') ? '*' : days.join()}`;
}

/**
 * Reads a frequency in the papers' English, such as "every Friday at 5:00pm".
 * Returns undefined if the text does not start that way.
 */
export function parseFrequency(text: string): Frequency | undefined {
  const phrase = text
    .trim()
    .toLowerCase()
    .replace(/\s+/g, ' ')
    .replace(/^[a-z]+ly\b/, (adverb) => (Object.hasOwn(ADVERBS, adverb) ? `every ${ADVERBS[adverb]}` : adverb));
  const [, what, times] = /^every (.+?)(?: at (.+))?$/.exec(phrase) ?? [];
  if (what === undefined) return undefined;
  const period =
    times === undefined && what !== 'month' ? parseDuration(/^\d/.test(what) ? what : `1 ${what}`) : undefined;
  if (period !== undefined) return periodic(period);
  if (/^(\d|other )/.test(what) && (times !== undefined || what.startsWith('other'))) {
    throw new RequestError(
      'a period reads like "every 2 days", and has no time of day; for both, name the days or use cron',
    );
  }
  const days = daysOf(what);
  const clocks = (times ?? USUAL_TIMES.get(what) ?? 'midnight').split(LIST);
  return { patterns: clocks.map((clock) => `${timeOfDay(clock, what === 'night' || what === 'evening')} ${days}`) };
}
