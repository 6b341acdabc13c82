import { createTransport } from 'nodemailer';
import { messageOf } from '../oem/errors.js';
import { isLoopback, type Send, type Smtp } from './context.js';
import { composeEmail } from './email-body.js';
import { DeliveryError } from './message.js';

interface SmtpError {
  readonly responseCode?: number | undefined;
  readonly command?: string | undefined;
  readonly response?: string | undefined;
  readonly rejectedErrors?: readonly SmtpError[] | undefined;
}

/** A password does not cross the network in the clear unless the settings say so. */
function security({ url, tls, verifyTls }: Smtp): object {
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

export const sendEmail: Send = async (channel, { id, message }, { smtp, timezone, timeout }) => {
  if (!smtp) throw new DeliveryError('config/qss.yaml has no smtp');
  const { html, ...letter } = composeEmail(message, timezone, channel);
  const to = [...channel.email!];
  const transport = createTransport({
    url: smtp.url,
    ...security(smtp),
    connectionTimeout: timeout,
    greetingTimeout: timeout,
    socketTimeout: timeout,
  });
  try {
    const { rejected = [], rejectedErrors = [] } = await transport.sendMail({
      ...letter,
      ...(html && { html }),
      from: smtp.from,
      to,
      messageId: `<${id}@${/@([^\s>]+)/.exec(smtp.from)?.[1] ?? 'qss.invalid'}>`,
      headers: { 'Auto-Submitted': 'auto-generated' },
      disableFileAccess: true,
      disableUrlAccess: true,
    });
    if (!rejected.length) return;
    const addresses = rejected.map((address) => address.toLowerCase());
    const refused = to.filter((mailbox) =>
      addresses.includes(
        mailbox
          .replace(/^.*<|>\s*$/g, '')
          .trim()
          .toLowerCase(),
      ),
    );
    throw new DeliveryError(`the server refused ${rejected.join(', ')}: ${rejectedErrors[0]?.response}`, {
      permanent: isFinal({ rejectedErrors }),
      // Should the server have respelt an address, a second copy for the others is better than none for it.
      refused: refused.length === rejected.length ? refused : undefined,
    });
  } catch (error) {
    if (error instanceof DeliveryError) throw error;
    const { command, responseCode } = error as SmtpError;
    // A refused login or sender is mended in the settings, after which the alert can still go out.
    const aboutMessage = (command === 'RCPT TO' || command === 'DATA') && responseCode !== 530;
    throw new DeliveryError(messageOf(error), { permanent: aboutMessage && isFinal(error as SmtpError) });
  } finally {
    transport.close();
  }
};
