import type { LookupFunction } from 'node:net';
import type { Message } from './message.js';

export interface Smtp {
  readonly url: string;
  readonly from: string;
  readonly tls?: 'required' | 'optional' | 'off' | undefined;
  readonly verifyTls?: boolean | undefined;
}

/** What sending needs from the workspace's settings. */
export interface SendContext {
  readonly smtp?: Smtp | undefined;
  readonly timezone: string;
  /** How long one attempt may take. */
  readonly timeout: number;
  /** Rejects if the URL may not be reached. Otherwise it may give the only way in which its host may be looked up. */
  readonly reach?: ((url: URL) => Promise<LookupFunction | undefined>) | undefined;
}

/** Exactly one channel's key is set. */
export interface Channel {
  readonly email?: readonly string[] | undefined;
  readonly webhook?: string | undefined;
  readonly slack?: string | undefined;
  readonly discord?: string | undefined;
  readonly ntfy?: string | undefined;
  /** Several, while one replaces another. */
  readonly secret?: readonly string[] | undefined;
  readonly headers?: Readonly<Record<string, string>> | undefined;
  readonly subject?: string | undefined;
  readonly template?: string | undefined;
  readonly html?: string | undefined;
}

/** One attempt. It resolves once the receiver has accepted the message, whose JSON is `body`. */
export type Send = (
  channel: Channel,
  parcel: { readonly id: string; readonly body: string; readonly message: Message },
  context: SendContext,
) => Promise<void>;

export const isLoopback = (hostname: string): boolean => /^(localhost|127\.[\d.]+|\[::1\])$/.test(hostname);
