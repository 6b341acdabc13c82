import { parseJson } from '../oem/json.js';
import { lazily } from '../oem/lazy.js';
import type { Channel, Send, SendContext } from './context.js';
import type { Envelope, Message } from './message.js';
import { TemplateError } from './template.js';

// Each is loaded when first used.
const CHANNELS = {
  email: async () => (await import('./email.js')).sendEmail,
  webhook: async () => (await import('./webhook.js')).sendWebhook,
  slack: async () => (await import('./slack.js')).sendSlack,
  discord: async () => (await import('./discord.js')).sendDiscord,
  ntfy: async () => (await import('./ntfy.js')).sendNtfy,
} as const satisfies Partial<Record<keyof Channel, () => Promise<Send>>>;

const senderOf = lazily((kind: keyof typeof CHANNELS) => CHANNELS[kind]);

/** One attempt. A template that fails must not cost the alert, which then goes in its usual form. */
export async function send(
  channel: Channel,
  envelope: Envelope,
  context: SendContext,
  warn: (message: string) => void,
): Promise<void> {
  const kind = (Object.keys(CHANNELS) as (keyof typeof CHANNELS)[]).find((key) => channel[key] !== undefined)!;
  const attempt = await senderOf(kind);
  let message: Message | undefined;
  const parcel = {
    ...envelope,
    get message(): Message {
      return (message ??= parseJson(envelope.body, Infinity) as unknown as Message);
    },
  };
  try {
    await attempt(channel, parcel, context);
  } catch (error) {
    if (!(error instanceof TemplateError)) throw error;
    warn(`its template failed, so the usual form is sent: ${error.message}`);
    await attempt({ ...channel, subject: undefined, template: undefined, html: undefined }, parcel, context);
  }
}
