// The settings of the mail server.
import * as z from 'zod';
import { address, choice, flag, section, text } from '../schema/fields.js';

export const mailbox = text.refine(
  (value) => /^([^<>\r\n]*<[^\s<>@]+@[^\s<>@]+>|[^\s<>@,;]+@[^\s<>@,;]+)$/.test(value.trim()),
  'this is not an email address',
);

const TLS_MODES = ['required', 'optional', 'off'] as const;

const tlsMode = z.preprocess(
  (mode) => {
    if (typeof mode !== 'boolean') return mode;
    return mode ? 'required' : 'off';
  },
  choice('mode', TLS_MODES),
);

export const smtpSchema = section({
  url: address('smtp', 'smtps'),
  from: mailbox,
  tls: tlsMode.optional(),
  verifyTls: flag.optional(),
});

export type Smtp = z.output<typeof smtpSchema>;
