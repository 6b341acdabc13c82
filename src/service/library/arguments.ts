// What programs hand to the library, checked as the settings are.
import { matching, type SubscriptionSettings } from '../../config/schema.js';
import { Mask } from '../../diff/ignore.js';
import type { Document } from '../../oem/document.js';
import { messageOf, RequestError } from '../../oem/errors.js';
import { formatJson, parseJson } from '../../oem/json.js';
import type { Clock, Time } from '../../oem/time.js';
import { LANGUAGES, parseQuery } from '../../query/languages.js';
import type { Query } from '../../query/query.js';
import { plainMessage, section } from '../../schema/fields.js';
import { timeIn } from '../histories/open-history.js';

type OneOrMore<T> = T | readonly T[];
type ParsedRules = Pick<SubscriptionSettings, keyof typeof matching>;

/** How records are matched, as in a subscription's settings. */
export interface Rules {
  /** For each label, the field or fields that identify a record. They are inferred where none is given. */
  readonly keys?: Readonly<Record<string, OneOrMore<string | { readonly field: string; readonly pattern: string }>>>;
  /** Labels or dotted paths to leave out, or patterns to cut out of texts. */
  readonly ignore?: OneOrMore<string | { readonly pattern: string; readonly in?: string }>;
  /** Labels whose lists are compared by position. */
  readonly ordered?: OneOrMore<string>;
}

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

export function readQuery(text: string, { lang = 'chorel' }: QueryOptions): Query {
  if (typeof text !== 'string') throw new RequestError('a query is a text');
  if (!LANGUAGES.includes(lang))
    throw new RequestError(`unknown language "${lang}"; there are chorel, mql and evopath`);
  return parseQuery(text, { lang });
}

const rulesSchema = section(matching);

export function readRules(rules: Rules): ParsedRules {
  const result = rulesSchema.safeParse(rules, { error: plainMessage });
  if (result.success) return result.data;
  throw new RequestError(`the rules: ${result.error.issues.map(({ message }) => message).join('; ')}`);
}

/** JSON writes a Map or a Set as empty, which would hide every change in it. */
function requirePlain(value: unknown): void {
  if (value instanceof Map || value instanceof Set) throw new Error('it holds a Map or a Set');
  if (typeof value === 'object' && value !== null && !('toJSON' in value)) Object.values(value).forEach(requirePlain);
}

/** A copy of the value as JSON has it, so that no later change to the caller's object reaches the history. */
export function documentOf(value: unknown, { ignore }: ParsedRules): Document {
  try {
    const json = formatJson(value) as string | undefined;
    if (json === undefined) throw new Error(`it is ${typeof value}`);
    requirePlain(value);
    return new Mask(ignore).document(parseJson(json));
  } catch (error) {
    throw new RequestError(`not a JSON document: ${messageOf(error)}`);
  }
}
