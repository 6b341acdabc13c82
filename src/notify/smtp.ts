// The settings of the mail server.
import * as z from 'zod';
import { choice, complain, flag, section, text } from '../schema/fields.js';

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

export const LOGIN_HINT =
  'in smtp.url a % before two hex digits is an escape, so a password with one is best given as smtp.password';

/** Escapes a part of a login that may have been escaped already. */
function escaped(part: string): string {
  try {
    return encodeURIComponent(decodeURIComponent(part));
  } catch {
    return encodeURIComponent(part);
  }
}

/** A URL whose only `@` may stand in its options, as in `smtp://host?name=a@b`. */
const WITH_OPTIONS = /^smtps?:\/\/([^/?#]*@)?[\w.-]+(:\d+)?\/?\?[\w.]+=/i;

/** People paste a password as it is. Unescaped, a `#`, `/` or `?` in it would end the login, or pass for a port. */
function withEscapedLogin(url: unknown): unknown {
  if (typeof url !== 'string' || WITH_OPTIONS.test(url)) return url;
  return url.replace(
    /^(smtps?:\/\/)([^:]*):([^]*)@(?=[^@]*$)/i,
    (_, scheme: string, user: string, password: string) => `${scheme}${escaped(user)}:${escaped(password)}@`,
  );
}

const server = z.preprocess(
  withEscapedLogin,
  text.refine(
    (url) => /^smtps?:\/\//i.test(url) && URL.canParse(url),
    'this is not a URL such as smtp://USER:PASSWORD@HOST:587 or smtps://HOST; put it in quotes, or give the login as "user" and "password"',
  ),
);

export const smtpSchema = section({
  url: server,
  user: text.optional(),
  password: text.optional(),
  from: mailbox,
  tls: tlsMode.optional(),
  verifyTls: flag.optional(),
}).transform(({ user, password, ...smtp }, context) => {
  if (user === undefined && password === undefined) return smtp;
  const url = new URL(smtp.url);
  if (user !== undefined) url.username = encodeURIComponent(user);
  if (password !== undefined) url.password = encodeURIComponent(password);
  if (!url.username) complain(context, '"password" needs a "user"', ['password'], 'key');
  return { ...smtp, url: url.href };
});

export type Smtp = z.output<typeof smtpSchema>;
