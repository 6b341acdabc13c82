import * as z from 'zod';
import { messageOf } from '../../oem/errors.js';
import { isLoopback } from '../../oem/loopback.js';
import { visible } from '../../schema/descriptor.js';
import { oneOrMore } from '../../schema/fields.js';
import { defineChannel, TEMPLATE } from '../channel.js';
import { withoutPassword } from '../echo.js';
import { encodedSubject } from '../email-subject.js';
import { subscriptionOf } from '../excerpt.js';
import { DeliveryError } from '../message.js';
import { LOGIN_HINT, mailbox, type Smtp } from '../smtp.js';

interface SmtpError {
  readonly code?: string | undefined;
  readonly responseCode?: number | undefined;
  readonly command?: string | undefined;
  readonly response?: string | undefined;
  readonly rejectedErrors?: readonly SmtpError[] | undefined;
}

/** A password does not cross the network in the clear unless the settings say so. */
function tlsOptions({ url, tls, verifyTls }: Smtp): object {
  const { username, hostname } = new URL(url);
  const mode = tls ?? (username && !isLoopback(hostname) ? 'required' : 'optional');
  return {
    requireTLS: mode === 'required',
    ignoreTLS: mode === 'off',
    ...(verifyTls === false && { tls: { rejectUnauthorized: false } }),
  };
}

const isFinal = ({ responseCode = 0, rejectedErrors }: SmtpError): boolean =>
  rejectedErrors?.every(isFinal) ?? responseCode >= 500;

const mailboxes = z.preprocess(
  (value) => (typeof value === 'string' && !value.includes('<') ? value.split(/\s*[,;]\s*/) : value),
  oneOrMore(mailbox).refine((list) => list.length > 0, 'this is empty'),
);

/** The address within a mailbox such as `Name <address>`. */
function addressIn(recipient: string): string {
  return recipient
    .replace(/^.*<|>\s*$/g, '')
    .trim()
    .toLowerCase();
}

/** The error for a message that the server took for some of its recipients only. */
function partlyRefused(to: readonly string[], rejected: string[], rejectedErrors: readonly SmtpError[]): DeliveryError {
  const addresses = rejected.map((address) => address.toLowerCase());
  const refused = to.filter((recipient) => addresses.includes(addressIn(recipient)));
  return new DeliveryError(`the server refused ${rejected.join(', ')}: ${rejectedErrors[0]?.response}`, {
    permanent: isFinal({ rejectedErrors }),
    // If the server has respelt an address, all are tried again: a second copy is better than a lost one.
    refused: refused.length === rejected.length ? refused : undefined,
  });
}

/** The message is larger than the server takes, which it may say before the message, or has announced in its greeting. */
const isTooLarge = ({ responseCode, command, code }: SmtpError): boolean =>
  responseCode === undefined
    ? code === 'EMESSAGE' && command === 'MAIL FROM'
    : responseCode === 552 && command !== 'RCPT TO';

function deliveryErrorOf(error: unknown, { url }: Smtp): DeliveryError {
  const { command, responseCode } = error as SmtpError;
  const reason = withoutPassword(messageOf(error), new URL(url));
  if (isTooLarge(error as SmtpError)) return new DeliveryError(reason, { permanent: true, cause: 'size' });
  // A refused login or sender is mended in the settings, after which the alert can still go out.
  const isAboutMessage = (command === 'RCPT TO' || command === 'DATA') && responseCode !== 530;
  const permanent = isAboutMessage && isFinal(error as SmtpError);
  const hint = responseCode === 535 ? `; ${LOGIN_HINT}` : '';
  return new DeliveryError(reason + hint, {
    permanent,
    cause: permanent && command === 'DATA' ? 'content' : undefined,
  });
}

export const email = defineChannel({
  example: 'me@example.com',
  settings: { email: visible(mailboxes), subject: TEMPLATE, html: TEMPLATE },
  joinsAlerts: true,
  permission: () => 'none',
  missingSetup: ({ smtp }) => (smtp ? undefined : 'email needs a mail server: set smtp in config/qss.yaml'),
  async load() {
    const [{ createTransport }, { composeEmail }] = await Promise.all([
      import('nodemailer'),
      import('../email-body.js'),
    ]);
    return async (
      { email: recipients, ...templates },
      { id, message, resentAt },
      { smtp, timezone, timeout, isPending },
    ) => {
      if (!smtp) throw new DeliveryError('config/qss.yaml has no smtp');
      const { subject, text, html } = composeEmail(message, timezone, templates);
      // If none of the refused addresses is left in the settings, they have been corrected, and all are tried.
      const pending = recipients.filter((recipient) => isPending?.(recipient));
      const to = pending.length ? pending : [...recipients];
      const transport = createTransport({
        url: smtp.url,
        ...tlsOptions(smtp),
        connectionTimeout: timeout,
        greetingTimeout: timeout,
        socketTimeout: timeout,
      });
      try {
        const { rejected = [], rejectedErrors = [] } = await transport.sendMail({
          text,
          ...(html && { html }),
          from: smtp.from,
          to,
          // Mail readers hide a message whose Message-ID they have seen, so one that is resent needs another.
          messageId: `<${id}${resentAt ? `.${resentAt}` : ''}@${/@([^\s>]+)/.exec(smtp.from)?.[1] ?? 'qss.invalid'}>`,
          headers: {
            Subject: { prepared: true, foldLines: true, value: encodedSubject(subject) },
            'Auto-Submitted': 'auto-generated',
            'X-Qss-Subscription': subscriptionOf(message)?.subscription ?? 'digest',
          },
          disableFileAccess: true,
          disableUrlAccess: true,
        });
        if (rejected.length) throw partlyRefused(to, rejected, rejectedErrors);
      } catch (error) {
        throw error instanceof DeliveryError ? error : deliveryErrorOf(error, smtp);
      } finally {
        transport.close();
      }
    };
  },
});
