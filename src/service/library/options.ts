import { RequestError } from '../../oem/errors.js';
import type { Clock, Time } from '../../oem/time.js';
import { LANGUAGES } from '../histories/ask.js';
import { timeIn } from '../histories/inspect.js';

/** A time: a `Date`, milliseconds since 1970, or text as the command takes it. */
export type Moment = Date | number | string;

export interface QueryOptions {
  /** By default, Chorel. */
  readonly lang?: 'chorel' | 'mql' | 'evopath' | undefined;
  /** Ends the history there. */
  readonly at?: Moment | undefined;
}

export function timeOf(moment: Moment, clock: Clock = 'dates'): Time {
  const time = typeof moment === 'string' ? timeIn({ clock }, moment) : Math.floor(Number(moment));
  if (Number.isNaN(time) || moment === null) throw new RequestError(`${String(moment)} is not a time`);
  return time;
}

export function requireLanguage({ lang = 'chorel' }: QueryOptions): void {
  if (!LANGUAGES.includes(lang))
    throw new RequestError(`unknown language "${lang}"; there are chorel, mql and evopath`);
}
