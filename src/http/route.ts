import type { FastifyReply, FastifyRequest } from 'fastify';
import * as z from 'zod';
import type { BrowseThreads } from '../browse/threads.js';
import { RequestError } from '../oem/errors.js';
import type { Daemon } from '../service/daemon.js';
import type { SubscriptionManager } from '../service/subscriptions/manager.js';
import type { Keys, KeyUse } from './access.js';

/** What the routes work with. */
export interface Api {
  readonly daemon: Daemon;
  readonly manager: SubscriptionManager;
  readonly threads: BrowseThreads;
  readonly keys: Keys;
  readonly isHealthy: () => Promise<boolean>;
  readonly metrics: () => Promise<string>;
}

export interface Call<Q, B> extends Api {
  /** The subscription in the path. */
  readonly name: string;
  readonly query: Q;
  readonly body: B;
  readonly request: FastifyRequest;
  readonly reply: FastifyReply;
}

export interface Route<Q = unknown, B = unknown> {
  readonly method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  /** The path under `/api`. */
  readonly path: string;
  readonly summary: string;
  readonly query?: z.ZodType<Q>;
  /** The JSON that it takes, or `raw` for any bytes. */
  readonly body?: z.ZodType<B> | 'raw';
  /** What it answers with, where that is not JSON. */
  readonly produces?: string;
  readonly status?: number;
  /** By default the route needs the token. With a use, a subscription's key for it will do too; `public` needs neither. */
  readonly access?: KeyUse | 'public';
  handle(call: Call<Q, B>): unknown;
}

export const route = <Q, B>(definition: Route<Q, B>): Route => definition;

export function parseRequestPart<T>(schema: z.ZodType<T>, value: unknown, what: string): T {
  const result = schema.safeParse(value, { error: ({ input }) => (input === undefined ? 'it is missing' : undefined) });
  if (result.success) return result.data;
  throw new RequestError(
    result.error.issues.map(({ path, message }) => `${[what, ...path].map(String).join('.')}: ${message}`).join('\n'),
  );
}

export const queryFlag = z.stringbool().optional();
export const count = (usual: number, most: number): z.ZodType<number> =>
  z.coerce.number().int().min(0).max(most).default(usual);
