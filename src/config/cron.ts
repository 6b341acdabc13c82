// node-cron reads the pattern and says which days match. The times are worked out here, because node-cron's own times
// have three faults: they skip the hour that spring removes, they pause in the hour that autumn repeats, and they need
// both day fields to match where cron needs either.
import { createTask, validateDetailed } from 'node-cron';
import { RequestError } from '../oem/errors.js';
import { DAY, HOUR, MINUTE, SECOND, type Time } from '../oem/time.js';
import { offsetsOf } from './zone.js';

const FIELDS = {
  second: 'second',
  minute: 'minute',
  hour: 'hour',
  dayOfMonth: 'day of the month',
  month: 'month',
  dayOfWeek: 'day of the week',
};
const NICKNAMES: Readonly<Record<string, string>> = {
  '@hourly': '0 * * * *',
  '@daily': '0 0 * * *',
  '@midnight': '0 0 * * *',
  '@weekly': '0 0 * * 0',
  '@monthly': '0 0 1 * *',
  '@yearly': '0 0 1 1 *',
  '@annually': '0 0 1 1 *',
};
/**
 * A range whose end is neither a small number nor a name. node-cron lists a range's every value before it checks one, and
 * it reads `*` as a range, whose end the digits after it would lengthen.
 */
const ENDLESS_RANGE = /[-*](?!(?:0*\d{0,2}[lw]?|[a-z]{1,9})(?:[,/#-]|$))/i;
/** How many days ahead a match is looked for. Eight years always hold a 29 February. */
const DAYS_SEARCHED = 8 * 366;

/** What a clock on the wall shows, as if that were UTC. */
type WallTime = number;

function dayMatcher(days: string): (midnight: WallTime) => boolean {
  if (days === '* * *') return () => true;
  const task = createTask(`0 0 ${days}`, () => undefined, { timezone: 'UTC' });
  // The task is never started, and is only used to match dates. Destroying it takes it off node-cron's list.
  void task.destroy();
  return (midnight) => task.match(new Date(midnight));
}

export class Cron {
  private readonly hours: readonly number[];
  private readonly minutes: readonly number[];
  private readonly seconds: readonly number[];
  private readonly days: readonly ((midnight: WallTime) => boolean)[];

  constructor(written: string) {
    const parts = (NICKNAMES[written.trim().toLowerCase()] ?? written).trim().split(/\s+/);
    if (parts.length !== 5 && parts.length !== 6)
      throw new RequestError(`a cron pattern has 5 fields, or 6 with seconds; this has ${parts.length}`);
    for (const [i, field] of Object.values(FIELDS).slice(-parts.length).entries())
      if (ENDLESS_RANGE.test(parts[i]!)) throw new RequestError(`"${parts[i]}" is not a possible ${field}`);
    const [day, month, weekday] = parts.splice(-3) as [string, string, string];
    const either = !/^[*?]/.test(day) && !/^[*?]/.test(weekday);
    const alternatives = either ? [`${day} ${month} *`, `* ${month} ${weekday}`] : [`${day} ${month} ${weekday}`];
    const results = alternatives.map((days) => validateDetailed(`${parts.join(' ')} ${days}`));
    const [fault] = results.flatMap(({ errors }) => errors);
    if (fault) {
      const field = FIELDS[fault.field as keyof typeof FIELDS] as string | undefined;
      throw new RequestError(field && fault.value ? `"${fault.value}" is not a possible ${field}` : fault.message);
    }
    const fields = results[0]?.fields;
    if (!fields) throw new Error(`node-cron found no fault in "${written}", but gave no fields`);
    const ascending = (values: number[]): number[] => [...new Set(values)].sort((a, b) => a - b);
    this.hours = ascending(fields.hour);
    this.minutes = ascending(fields.minute);
    this.seconds = ascending(fields.second);
    this.days = alternatives.map(dayMatcher);
    if (this.nextOnWall(Date.now()) === Infinity) throw new RequestError('no day matches this pattern');
  }

  private nextOnWall(after: WallTime): WallTime {
    for (let midnight = Math.floor(after / DAY) * DAY, n = 0; n < DAYS_SEARCHED; midnight += DAY, n++) {
      if (!this.days.some((matches) => matches(midnight))) continue;
      for (const hour of this.hours) {
        if (midnight + (hour + 1) * HOUR <= after) continue;
        for (const minute of this.minutes) {
          const start = midnight + hour * HOUR + minute * MINUTE;
          const second = start + MINUTE > after ? this.seconds.find((s) => start + s * SECOND > after) : undefined;
          if (second !== undefined) return start + second * SECOND;
        }
      }
    }
    return Infinity;
  }

  /**
   * The first matching time after `after`. A time that the clocks skip comes at the moment they jump. A time that they
   * repeat comes once, unless the pattern is for every hour.
   */
  next(after: Time, timezone: string): Time {
    const offsetAt = offsetsOf(timezone);
    for (let from = after, offset = offsetAt(after); ;) {
      const wall = this.nextOnWall(from + offset);
      if (wall === Infinity) return wall;
      const time = wall - offset;
      if (offsetAt(time) === offset) {
        const earlier = this.hours.length < 24 ? offsetAt(time - 3 * HOUR) : offset;
        if (earlier <= offset || offsetAt(wall - earlier) !== earlier) return time;
        from = time;
        continue;
      }
      // The offset changes between `from` and `time`. Bisection finds the second at which it does.
      let before = Math.floor(from / SECOND);
      let jump = time / SECOND;
      while (jump - before > 1) {
        const middle = Math.floor((before + jump) / 2);
        if (offsetAt(middle * SECOND) === offset) before = middle;
        else jump = middle;
      }
      offset = offsetAt(jump * SECOND);
      if (wall < jump * SECOND + offset) return jump * SECOND;
      from = jump * SECOND - 1;
    }
  }
}
