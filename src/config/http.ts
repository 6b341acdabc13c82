import { isIP } from 'node:net';
import * as z from 'zod';
import { byteSize, either, flag, httpUrl, oneOrMore, section, text, wholeNumber } from '../schema/fields.js';

const allOrSome = either((value) => typeof value === 'boolean', flag, oneOrMore(text)).default(false);

function isNetwork(written: string): boolean {
  const [, address = '', bits = '1'] = /^([^/]+)(?:\/(\d+))?$/.exec(written) ?? [];
  const version = isIP(address);
  return version > 0 && Number(bits) > 0 && Number(bits) <= (version === 4 ? 32 : 128);
}

/** What a subscription that comes through the API may do. */
const allow = section({
  commands: flag.default(false),
  files: flag.default(false),
  databases: flag.default(false),
  variables: allOrSome,
  private: allOrSome,
}).prefault({});

export const httpSchema = z.preprocess(
  (value) => (typeof value === 'boolean' ? { enabled: value } : value),
  section({
    enabled: flag.default(true),
    host: text.default('127.0.0.1'),
    port: wholeNumber(0, 65535).default(7340),
    url: httpUrl.optional(),
    token: text
      .refine((token) => /^[\w.~+/=-]{16,}$/.test(token), 'a token is at least 16 letters, digits or . _ ~ + / = -')
      .optional(),
    bodySize: byteSize.prefault('10MB'),
    proxies: oneOrMore(text.refine(isNetwork, 'this is not an address, or a network such as 10.0.0.0/8')).optional(),
    requestsPerMinute: wholeNumber(1).default(1200),
    allow,
  }).prefault({}),
);

export type Allowance = z.output<typeof allow>;
