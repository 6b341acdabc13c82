// What a channel is. To add one, write a file in channels/ and export it from channels/index.ts.
import type { LookupFunction } from 'node:net';
import type * as z from 'zod';
import type { Time } from '../oem/time.js';
import { type Descriptor, secret, type Setting, type SettingTable, type ValuesOf } from '../schema/descriptor.js';
import { headers, type Mapping, text } from '../schema/fields.js';
import type { Message } from './message.js';
import type { Smtp } from './smtp.js';

/** What sending needs from the workspace's settings. */
export interface SendContext {
  readonly smtp?: Smtp | undefined;
  readonly timezone: string;
  /** The workspace's folder, in which programs run. */
  readonly dir: string;
  /** How long one attempt may take, in milliseconds. */
  readonly timeout: number;
  /** Keeps a destination that came through the API away from private addresses. `post` applies it. */
  readonly addressGuard?: ((url: URL) => Promise<LookupFunction | undefined>) | undefined;
  /** False for a recipient who got the message at an earlier attempt. See `RetryAdvice.refused`. */
  readonly isPending?: ((recipient: string) => boolean) | undefined;
}

/** A message to send. Every attempt has the same `id`. */
export interface Envelope {
  readonly id: string;
  readonly message: Message;
  /** When the user asked for a message that had been delivered to be sent again. */
  readonly resentAt?: Time | undefined;
}

export const TEMPLATE: Setting<z.ZodOptional<typeof text>> = { schema: text.optional(), kind: 'template' };
export const HEADERS = secret(headers.optional());

/** The settings that every channel has beside its own. */
export const COMMON_CHANNEL_SETTINGS = { template: TEMPLATE };

/** One attempt. It resolves once the receiver has accepted the message, and else rejects with a `DeliveryError`. */
export type Send<S extends SettingTable> = (
  settings: ValuesOf<S> & ValuesOf<typeof COMMON_CHANNEL_SETTINGS>,
  envelope: Envelope,
  context: SendContext,
) => Promise<unknown>;

/** A channel's descriptor. The setting that is named like the channel chooses it, and holds the address. */
export interface Channel<S extends SettingTable = SettingTable> extends Descriptor<S, Send<S>> {
  /** What an address looks like, for the web app's form. A channel that the API may not write has none. */
  readonly example?: string;
  /** People read the channel, so the alerts of one poll go as one message, unless the destination has a template. */
  readonly joinsAlerts?: boolean;
  /** A message holds all its rows, so one that is too large can go in parts. The other channels send only what fits. */
  readonly splitsMessages?: boolean;
  /** What lists show of a destination in place of its address's origin, such as a chat's number. It holds no secret. */
  readonly describe?: (written: Mapping) => string | undefined;
  /** Shown in place of a secret address that is written as a bare name, and so has no origin to show. */
  readonly defaultOrigin?: string;
  /** Says which of the settings contradict each other, if any do. */
  check?(settings: ValuesOf<S>): string | undefined;
  /** Says what the workspace's settings lack for this channel, if anything. */
  readonly missingSetup?: (workspace: Pick<SendContext, 'smtp'>) => string | undefined;
}

/** Infers the types of a channel's settings for its `permission` and `load`. */
export function defineChannel<S extends SettingTable>(channel: Channel<S>): Channel {
  // A channel is only ever given settings that its own schema has parsed.
  return channel as unknown as Channel;
}
