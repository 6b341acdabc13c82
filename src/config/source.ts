import * as z from 'zod';
import { EXTRACTS } from '../oem/block.js';
import {
  address,
  choice,
  complain,
  either,
  flag,
  headers,
  isText,
  oneOf,
  oneOrMore,
  onlyWith,
  section,
  text,
  timeLimit,
  wholeNumber,
} from '../schema/fields.js';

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

const header = either(
  Array.isArray,
  z.array(text),
  either((value) => typeof value === 'number', wholeNumber(1), flag),
);

const pages = z.preprocess(
  (value) => (value === 'link' || value === true ? { link: true } : value),
  section({
    link: flag.transform((on) => on || undefined).optional(),
    next: text.optional(),
    cursor: text.optional(),
    param: text.optional(),
    number: text.optional(),
    offset: text.optional(),
    endStatus: wholeNumber(400, 599).optional(),
  })
    .superRefine(oneOf('link', 'next', 'cursor', 'number', 'offset'))
    .superRefine(onlyWith('cursor', 'param'))
    .superRefine(onlyWith('param', 'cursor')),
);

const auth = section({
  user: text.optional(),
  password: z.preprocess((value) => (typeof value === 'number' ? String(value) : value), z.string()).optional(),
  bearer: text.refine((token) => /^[\x20-\x7e]*$/.test(token), 'a token is one line of ASCII text').optional(),
})
  .superRefine(oneOf('user', 'bearer'))
  .superRefine(onlyWith('user', 'password'));

const http = {
  method: choice('method', ['get', 'post', 'put', 'patch', 'query'])
    .transform((method) => method.toUpperCase())
    .optional(),
  headers: headers.optional(),
  body: z.unknown().optional(),
  form: z.record(z.string(), z.coerce.string()).optional(),
  auth: auth.optional(),
  proxy: either((value) => typeof value === 'boolean', flag, address('http', 'https')).optional(),
  verifyTls: flag.optional(),
  retries: wholeNumber(0, 10).optional(),
  pages: pages.optional(),
  render: flag.optional(),
  waitFor: text.optional(),
};

const simple = {
  url: address('https', 'http').optional(),
  file: text.optional(),
  command: either(Array.isArray, z.array(text).min(1, 'this is empty'), text).optional(),
  sql: text.optional(),
  database: address('postgres', 'postgresql').optional(),
  subscription: text.optional(),
  ...http,
  timeout: timeLimit.optional(),
  format: text.transform((name) => ALIASES.get(name.toLowerCase()) ?? name.toLowerCase()).optional(),
  encoding: text.optional(),
  delimiter: text.transform((value) => (/^(tab|\\t)$/.test(value) ? '\t' : value)).optional(),
  header: header.optional(),
  extract: choice('reading', EXTRACTS).optional(),
  select: text.optional(),
  remove: oneOrMore(text).optional(),
  fields: z
    .record(
      z.string(),
      either(isText, text, z.array(text).length(1, 'a list holds one selector, whose every match is taken')),
    )
    .optional(),
};

const ALIASES = new Map(
  Object.entries({ rss: 'feed', atom: 'feed', ndjson: 'jsonl', yml: 'yaml', txt: 'text', md: 'markdown' }),
);
const TRANSPORTS = ['url', 'file', 'command', 'sql', 'subscription'];

function consistent(source: Record<string, unknown>, context: z.RefinementCtx): void {
  onlyWith('url', ...Object.keys(http))(source, context);
  onlyWith('sql', 'database')(source, context);
  onlyWith('database', 'sql')(source, context);
  onlyWith('render', 'waitFor')(source, context);
  const exclude = (cause: string, ...keys: string[]): void => {
    const key = keys.find((each) => source[each] !== undefined);
    if (key) complain(context, `"${key}" does not go with ${cause}`, [key], 'key');
  };
  if (source.push) exclude('"push"', 'dimensions');
  if (source.form) exclude('"form"', 'body');
  if (source.render) exclude('"render"', 'method', 'body', 'form');
  if (source.extract) exclude('"extract"', 'fields', ...(source.extract === 'product' ? ['pages'] : []));
  if (source.format !== undefined && source.format !== 'html') {
    exclude('a format other than html', 'select', 'remove', 'fields');
    if (source.format !== 'text' && source.format !== 'markdown')
      exclude('a format other than html, markdown or text', 'extract');
    else if (source.extract === 'product')
      complain(context, '"product" does not go with a format other than html', ['extract']);
    if (source.format === 'markdown' && !source.extract)
      complain(context, 'the format markdown needs "extract: text"', ['format']);
  }
  if (source.sources) exclude('"sources", each of which has its own settings', 'dimensions', ...Object.keys(simple));
}

export const sourceSchema = section({
  ...simple,
  push: flag.transform((on) => on || undefined).optional(),
  restricted: flag.optional(),
  dimensions: dimensions.optional(),
  sources: z
    .record(
      z.string(),
      section(simple)
        .superRefine(oneOf(...TRANSPORTS))
        .superRefine(consistent),
    )
    .refine((sources) => Object.keys(sources).length > 0, 'this is empty')
    .optional(),
})
  .superRefine(oneOf(...TRANSPORTS, 'sources', 'push'))
  .superRefine(consistent);
