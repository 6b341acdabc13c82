// A source's settings, put together from the descriptors of the transports and the formats.
import * as z from 'zod';
import * as formats from './formats/index.js';
import * as transports from './transports/index.js';
import { combinedShape, keysIn, ownersOf, type Permission, requiredKeysOf } from '../schema/descriptor.js';
import {
  choice,
  complain,
  flag,
  type Mapping,
  oneOf,
  oneOrMore,
  onlyWith,
  section,
  text,
  timeLimit,
} from '../schema/fields.js';
import { formatNamed, FORMATS, isFormatName, resolveFormatAlias } from './formats.js';
import { SHAPES } from './shapes.js';
import type { Transport } from './transport.js';

// A transport is only ever given a source that has been checked to hold its settings.
export const TRANSPORTS = transports as unknown as Readonly<Record<string, Transport>>;

/** The names as messages list them: the commonest first. */
const TRANSPORT_NAMES = [...new Set(['url', 'file', ...Object.keys(TRANSPORTS)])];

const MOST_WORLDS = 256;

const dimensionValue = text.refine(
  (value) => /^[\p{L}\p{N}_][\p{L}\p{N}_.:@-]*$/u.test(value),
  'a value holds only letters, digits and _ . : @ -',
);
const dimensions = z
  .record(
    z.string().regex(/^(?!d$)[\p{L}_][\p{L}\p{N}_-]*$/u, "a dimension's name is a word other than d, which is time"),
    oneOrMore(dimensionValue).refine((values) => values.length > 0, 'this is empty'),
  )
  .transform((domains) => Object.entries(domains).map(([name, values]) => ({ name, values: [...new Set(values)] })))
  .refine(
    (all) => all.reduce((count, { values }) => count * values.length, 1) <= MOST_WORLDS,
    `a source has at most ${MOST_WORLDS} worlds`,
  );

const simpleShape = {
  ...combinedShape(transports),
  timeout: timeLimit.optional(),
  format: text.transform(resolveFormatAlias).optional(),
  encoding: text.optional(),
  /** Accepts an answer which says that it is incomplete: a 202, or errors in place of some of its data. */
  acceptPartial: flag.optional(),
  ...combinedShape(formats),
};

const REQUIRED_KEYS = new Map(
  Object.entries(TRANSPORTS).map(([name, { settings }]) => [name, requiredKeysOf(settings)]),
);

type Refinement = (source: Record<string, unknown>, context: z.RefinementCtx) => void;

/** Refuses the settings of a transport other than the chosen one, and asks for those that the chosen one needs. */
const checkTransport: Refinement = (source, context) => {
  const isSet = (key: string): boolean => source[key] !== undefined;
  for (const [name, { settings }] of Object.entries(TRANSPORTS)) {
    // A key is stray if none of the transports that declare it is chosen.
    const strayKeys = Object.keys(settings).filter((key) => isSet(key) && !ownersOf(TRANSPORTS, key).some(isSet));
    onlyWith(name, ...strayKeys)(source, context);
    for (const key of REQUIRED_KEYS.get(name) ?? []) onlyWith(key, name)(source, context);
  }
};

/** Refuses the settings of a format other than the one that is named. */
const checkFormat: Refinement = (source, context) => {
  if (typeof source.format !== 'string') return;
  for (const key of keysIn(FORMATS).filter((each) => source[each] !== undefined)) {
    const owners = ownersOf(FORMATS, key);
    if (owners.includes(source.format) || owners.some((owner) => FORMATS[owner]?.settingsFitAnyFormat)) continue;
    const listed = owners.join(', ').replace(/, (?=\w+$)/, ' or ');
    complain(context, `"${key}" does not go with a format other than ${listed}`, [key], 'key');
  }
  if (isFormatName(source.format)) formatNamed(source.format).check?.(source, context);
};

/** Refuses the settings that contradict each other. */
const checkCombination: Refinement = (source, context) => {
  const exclude = (cause: string, ...keys: string[]): void => {
    const key = keys.find((each) => source[each] !== undefined);
    if (key) complain(context, `"${key}" does not go with ${cause}`, [key], 'key');
  };
  checkTransport(source, context);
  onlyWith('render', 'waitFor', 'steps')(source, context);
  if (source.steps && source.render === false) exclude('"render: false"', 'steps');
  if (source.push) exclude('"push"', 'dimensions');
  if (source.form) exclude('"form"', 'body');
  if (source.render) exclude('"render"', 'method', 'body', 'form');
  if (source.extract) exclude('"extract"', 'fields', ...(source.extract === 'product' ? ['pages'] : []));
  checkFormat(source, context);
  if (source.sources)
    exclude('"sources", each of which has its own settings', 'dimensions', ...Object.keys(simpleShape));
};

const simpleSourceSchema = section(simpleShape)
  .superRefine(oneOf(...TRANSPORT_NAMES))
  .superRefine(checkCombination);

const sourceShape = {
  ...simpleShape,
  /** In place of a transport: the source's versions are posted to the API. */
  push: flag.transform((on) => on || undefined).optional(),
  /** The source came through the API, so `http.allow` limits what it may do. */
  restricted: flag.optional(),
  dimensions: dimensions.optional(),
  /** For each label or dotted path, how its records are laid out, where they are no list of objects. */
  shapes: z.record(z.string(), choice('shape', SHAPES)).optional(),
  /** In place of a transport: a mediator, whose document holds each of these sources under its name. */
  sources: z
    .record(z.string(), simpleSourceSchema)
    .refine((sources) => Object.keys(sources).length > 0, 'this is empty')
    .optional(),
};

/** Every key that `source` may have. */
export const SOURCE_KEYS = Object.keys(sourceShape);

export const sourceSchema = section(sourceShape)
  .superRefine(oneOf(...TRANSPORT_NAMES, 'sources', 'push'))
  .superRefine(checkCombination);

export type Source = Readonly<z.output<typeof sourceSchema>>;

/** A source that is read by one transport. */
export type SimpleSource = Omit<Source, 'push' | 'dimensions' | 'sources' | 'shapes'>;

/** Returns undefined for a source that is pushed or a mediator. */
export function transportOf(source: Mapping): Transport | undefined {
  return Object.entries(TRANSPORTS).find(([name]) => source[name] !== undefined)?.[1];
}

/** What the API needs for a source. Every format is asked, since a source need not name the one that will read it. */
export function permissionsOf(source: SimpleSource): (Permission | 'none')[] {
  const transport = transportOf(source);
  return [...(transport ? [transport] : []), ...Object.values(FORMATS)].map((each) => each.permission(source));
}

/** Names a source in messages. */
export function describeSource(source: Source): string {
  if (source.push) return 'what is pushed';
  return transportOf(source)?.describe(source) ?? `the sources ${Object.keys(source.sources ?? {}).join(', ')}`;
}

/** A source itself and, if it is a mediator, the sources within it. */
export function simpleSourcesOf(source: Source): SimpleSource[] {
  return [source, ...Object.values(source.sources ?? {})];
}

/** The names of the subscriptions whose snapshots a source reads. */
export function subscriptionsIn(source: Source): string[] {
  return simpleSourcesOf(source).flatMap(({ subscription }) => subscription ?? []);
}
