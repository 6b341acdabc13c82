// The settings of the `url` transport, which its several files share.
import * as z from 'zod';
import { secret, type ValuesOf, visible } from '../../../schema/descriptor.js';
import {
  address,
  choice,
  either,
  flag,
  headers,
  httpUrl,
  oneOf,
  onlyWith,
  section,
  text,
  wholeNumber,
} from '../../../schema/fields.js';
import { steps } from './step-settings.js';

/** How to get from one page to the next. */
const paging = z.preprocess(
  (value) => (value === 'link' || value === true ? { link: true } : value),
  section({
    link: flag.transform((on) => on || undefined).optional(),
    next: text.optional(),
    cursor: text.optional(),
    param: text.optional(),
    number: text.optional(),
    offset: text.optional(),
    endStatus: wholeNumber(204, 599).optional(),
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

const method = choice('method', ['get', 'post', 'put', 'patch', 'query']).transform((name) => name.toUpperCase());

export const URL_SETTINGS = {
  // A login or a token within the URL is hidden by its pattern, as in any other visible text.
  url: visible(httpUrl),
  method: visible(method.optional()),
  headers: secret(headers.optional()),
  /** Text is sent as it is, and anything else as JSON. */
  body: secret(z.unknown().optional()),
  form: secret(z.record(z.string(), z.coerce.string()).optional()),
  auth: secret(auth.optional()),
  /** A proxy's URL, or false to ignore the proxy that the environment names. */
  proxy: secret(
    either(
      (value) => typeof value === 'boolean',
      flag,
      address('http', 'https', 'socks5', 'socks5h', 'socks4', 'socks4a', 'socks'),
    ).optional(),
  ),
  verifyTls: visible(flag.optional()),
  retries: visible(wholeNumber(0, 10).optional()),
  followRefresh: visible(flag.optional()),
  pages: visible(paging.optional()),
  render: visible(flag.optional()),
  waitFor: visible(text.optional()),
  steps: secret(steps.optional()),
  /** The cookies that a poll gets are sent at the next one. */
  keepCookies: visible(flag.optional()),
};

export type UrlSettings = ValuesOf<typeof URL_SETTINGS> & { readonly acceptPartial?: boolean | undefined };
export type Paging = z.output<typeof paging>;

/** Whether a source may be logged in to its site. */
export const hasSession = ({ steps, keepCookies }: UrlSettings): boolean => steps !== undefined || keepCookies === true;
