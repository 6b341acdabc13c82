import * as z from 'zod';
import { parseSpecifier } from '../moem/space.js';
import { smtpSchema } from '../notify/smtp.js';
import { DEFAULT_DEPTH } from '../oem/json.js';
import { ChorelQuery } from '../query/chorel/chorel.js';
import { parseCondition } from '../query/chorel/condition.js';
import { EVENTS } from '../query/chorel/events.js';
import { parseChorel } from '../query/chorel/language.js';
import { parseEvopath } from '../query/evopath/language.js';
import { parseMql } from '../query/mql/language.js';
import {
  byteSize,
  checked,
  choice,
  complain,
  duration,
  either,
  flag,
  httpUrl,
  isText,
  oneOf,
  oneOrMore,
  onlyWith,
  parsed,
  pattern,
  section,
  share,
  text,
  timeLimit,
  wholeNumber,
} from '../schema/fields.js';
import { sourceSchema } from '../sources/source.js';
import { channelSchema } from './channel.js';
import { httpSchema } from './http.js';
import { memoized } from './memo.js';
import { parseSchedule } from './schedule.js';
import { isTimeZone, localZone } from './zone.js';

// Compiling a schema takes longer than checking a few files without.
z.config({ jitless: true });

export const NAME = /^[A-Za-z][A-Za-z0-9_-]*$/;
export const NAME_RULE = 'a name starts with a letter and goes on with letters, digits, _ and -';

const timezone = text.refine(isTimeZone, {
  error: ({ input }) => `"${String(input)}" is not a time zone, such as Europe/Athens or UTC`,
});
export const parseChorelFilter = memoized(parseChorel);
/** Chorel that selects objects rather than rows: a polling query, or the query of a complex change. */
const chorel = parsed(memoized((query) => new ChorelQuery(query)));
const period = duration.refine((length) => length > 0, 'this is no time at all');
const notify = oneOrMore(either(isText, text, channelSchema));

const atom = z.union(
  [z.string(), z.number(), z.boolean(), z.null()],
  'this should be a text, a number, true, false or null',
);
const condition = checked(parseCondition);

/** A world, written as `[lang=en]`, which YAML reads as a list, or `lang=en`, or `{ lang: en }`. */
const world = z.preprocess(
  (value) => {
    if (typeof value !== 'object' || value === null) return value;
    return (Array.isArray(value) ? value : Object.entries(value).map((pair) => pair.join('='))).join(', ');
  },
  parsed((written) => parseSpecifier(written.startsWith('[') ? written : `[${written}]`).text),
);

const filterSchema = section({
  name: text.optional(),
  chorel: parsed(parseChorelFilter).optional(),
  mql: parsed(memoized(parseMql)).optional(),
  evopath: parsed(memoized(parseEvopath)).optional(),
  world: world.optional(),
  on: choice('event', EVENTS).optional(),
  records: text.optional(),
  fields: oneOrMore(text)
    .refine((fields) => fields.length > 0, 'this is empty')
    .optional(),
  show: oneOrMore(text).optional(),
  where: either(isText, condition, z.record(z.string(), either(Array.isArray, z.array(atom), atom))).optional(),
  keywords: z
    .preprocess((words) => (typeof words === 'string' ? words.split(',') : words), oneOrMore(text))
    .refine((words) => words.length > 0 && words.every((word) => word.trim()), 'this is empty')
    .optional(),
  for: period.optional(),
  dedupe: duration.optional(),
  notify: notify.optional(),
})
  .superRefine(oneOf('on', 'chorel', 'mql', 'evopath'))
  .superRefine(onlyWith('on', 'records', 'fields', 'show', 'where', 'keywords'))
  .superRefine(({ on, for: length }, context) => {
    if (on === 'stale' && length === undefined)
      complain(context, '"on: stale" needs a time, such as "for: 7 days"', ['on']);
    if (on !== 'stale' && length !== undefined) complain(context, '"for" goes with "on: stale"', ['for'], 'key');
  });

const isScalar = (value: unknown): boolean => typeof value !== 'object';

export const keysSchema = z
  .record(
    z.string(),
    oneOrMore(either(isScalar, text, section({ field: text, pattern }))).refine(
      (fields) => fields.length > 0,
      'this is empty',
    ),
  )
  .default({});

/** How records are matched. */
export const matching = {
  keys: keysSchema,
  ignore: oneOrMore(either(isScalar, text, section({ pattern, in: text.optional(), after: text.optional() }))).default(
    [],
  ),
  ordered: oneOrMore(text).default([]),
};

export const pollSchema = chorel.optional();

export const formerlySchema = oneOrMore(text.refine((name) => NAME.test(name), NAME_RULE)).default([]);

export const subscriptionSchema = section({
  name: text.refine((name) => NAME.test(name), NAME_RULE).optional(),
  formerly: formerlySchema,
  title: text.optional(),
  link: httpUrl.optional(),
  schedule: parsed(memoized(parseSchedule)).optional(),
  timezone: timezone.optional(),
  source: sourceSchema,
  history: text.optional(),
  poll: pollSchema,
  world: world.optional(),
  ...matching,
  watch: choice('scope', ['all'] as const).optional(),
  guard: section({ maxRemoved: share.optional() }).optional(),
  enabled: flag.default(true),
  quietFirst: flag.default(false),
  alertAfterFailures: wholeNumber(0).default(3),
  remindEvery: period.optional(),
  changes: z.record(z.string(), chorel).default({}),
  filters: oneOrMore(filterSchema).default([]),
  notify: notify.default([]),
  notifyFailures: notify.optional(),
  retain: period.optional(),
});

/** A subscription with `history` has only the settings that concern its alerts. The others are its owner's. */
export const followerSchema = section({
  ...subscriptionSchema.out.pick({
    name: true,
    formerly: true,
    title: true,
    link: true,
    schedule: true,
    timezone: true,
    world: true,
    enabled: true,
    quietFirst: true,
    alertAfterFailures: true,
    remindEvery: true,
    filters: true,
    notify: true,
    notifyFailures: true,
  }).shape,
  history: text,
});

/** The keys of a subscription and of a filter. None of them is a secret. */
export const SUBSCRIPTION_KEYS = Object.keys(subscriptionSchema.out.shape);
export const FILTER_KEYS = Object.keys(filterSchema.out.shape);

export const limitsSchema = section({
  size: byteSize.prefault('100MB'),
  depth: wholeNumber(1, 1000).default(DEFAULT_DEPTH),
  fetchTime: timeLimit.prefault('60s'),
  queryTime: timeLimit.prefault('30s'),
  queryRows: wholeNumber(1).default(1_000_000),
  pages: wholeNumber(1).default(100),
  polls: wholeNumber(1).default(32),
  perHost: wholeNumber(1).default(8),
}).prefault({});

export const LOWDB = 'lowdb';
export const storeSchema = text
  .refine((value) => value === LOWDB || /^postgres(ql)?:\/\//.test(value), 'the store is "lowdb" or a postgres:// URL')
  .default(LOWDB);

export const settingsSchema = section({
  store: storeSchema,
  timezone: timezone.default(localZone),
  http: httpSchema.prefault({}),
  smtp: smtpSchema.optional(),
  delivery: section({
    retry: oneOrMore(duration).prefault(['5s', '5m', '30m', '2h', '5h', '10h', '24h']),
    timeout: timeLimit.prefault('15s'),
  }).prefault({}),
  heartbeat: z
    .preprocess(
      (value) => (isText(value) ? { url: value } : value),
      section({ url: httpUrl, every: period.prefault('5m') }),
    )
    .optional(),
  browser: text.optional(),
  limits: limitsSchema,
  channels: z.record(z.string(), channelSchema).default({}),
  notifyFailures: notify.optional(),
  remindEvery: period.optional(),
  // Each subscription is checked by itself later, so that a bad one does not stop the others.
  subscriptions: z.array(z.unknown()).default([]),
});

export type Settings = z.output<typeof settingsSchema>;
export type Limits = Settings['limits'];
export type SubscriptionSettings = z.output<typeof subscriptionSchema>;
export type FollowerSettings = z.output<typeof followerSchema>;
export type FilterSettings = z.output<typeof filterSchema>;
