import * as z from 'zod';
import {
  address,
  choice,
  complain,
  flag,
  headers,
  oneOf,
  oneOrMore,
  onlyWith,
  parsed,
  section,
  text,
} from '../schema/fields.js';
import { parseSchedule } from './schedule.js';

export const CHANNEL_KINDS = ['email', 'webhook', 'slack', 'discord', 'ntfy'] as const;

const mailbox = text.refine(
  (value) => /^([^<>\r\n]*<[^\s<>@]+@[^\s<>@]+>|[^\s<>@,;]+@[^\s<>@,;]+)$/.test(value.trim()),
  'this is not an email address',
);
const mailboxes = z.preprocess(
  (value) => (typeof value === 'string' && !value.includes('<') ? value.split(/\s*[,;]\s*/) : value),
  oneOrMore(mailbox).refine((list) => list.length > 0, 'this is empty'),
);
const secret = text.refine(
  (value) => !value.startsWith('whsec_') || /^whsec_[\w+/-]+=*$/.test(value),
  'after whsec_ a secret is base64',
);

const url = address('https', 'http');

export const channelSchema = section({
  email: mailboxes.optional(),
  webhook: url.optional(),
  slack: url.optional(),
  discord: url.optional(),
  ntfy: z
    .preprocess(
      (topic) => (typeof topic === 'string' && /^[\w-]+$/.test(topic) ? `https://ntfy.sh/${topic}` : topic),
      url,
    )
    .optional(),
  secret: oneOrMore(secret).optional(),
  headers: headers.optional(),
  subject: text.optional(),
  template: text.optional(),
  html: text.optional(),
  restricted: flag.optional(),
  digest: parsed(parseSchedule)
    .refine((schedule) => schedule.next(0, 'UTC') < Infinity, 'a digest needs times to be sent at')
    .optional(),
})
  .superRefine(oneOf(...CHANNEL_KINDS))
  .superRefine(onlyWith('webhook', 'secret'))
  .superRefine(onlyWith('email', 'html'))
  .superRefine((channel, context) => {
    if (channel.email && channel.headers) complain(context, '"headers" does not go with "email"', ['headers'], 'key');
    if (channel.subject && !channel.email && !channel.ntfy)
      complain(context, '"subject" goes with "email" or "ntfy"', ['subject'], 'key');
  });

export const smtpSchema = section({
  url: address('smtp', 'smtps'),
  from: mailbox,
  tls: z
    .preprocess(
      (mode) => (typeof mode === 'boolean' ? (mode ? 'required' : 'off') : mode),
      choice('mode', ['required', 'optional', 'off']),
    )
    .optional(),
  verifyTls: flag.optional(),
});

export type ChannelSettings = z.output<typeof channelSchema>;
