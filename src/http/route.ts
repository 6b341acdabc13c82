import type { FastifyReply, FastifyRequest } from 'fastify';
import * as z from 'zod';
import { RequestError } from '../oem/errors.js';
import type { Daemon } from '../service/daemon.js';
import type { Manager } from '../service/subscriptions/manager.js';
import type { Threads } from '../service/threads/pool.js';
import type { Keys, KeyUse } from './access.js';

/** What the routes work with. */
export interface Api {
  readonly daemon: Daemon;
  readonly manager: Manager;
  /** Threads of their own, so that no question holds up a poll. */
  readonly threads: Threads;
  readonly keys: Keys;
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
  /** Under `/api`. */
  readonly path: string;
  readonly summary: string;
  readonly query?: z.ZodType<Q>;
  /** The JSON that it takes, or `raw` for any bytes. */
  readonly body?: z.ZodType<B> | 'raw';
  /** What it answers with, where that is not JSON. */
  readonly produces?: string;
  readonly status?: number;
  /** Beside the token: a subscription's key for this use opens it, or nothing is needed. */
  readonly access?: KeyUse | 'public';
  handle(call: Call<Q, B>): unknown;
}

export const route = <Q, B>(definition: Route<Q, B>): Route => definition;

export function checked<T>(schema: z.ZodType<T>, value: unknown, what: string): T {
  const result = schema.safeParse(value, { error: ({ input }) => (input === undefined ? 'it is missing' : undefined) });
  if (result.success) return result.data;
  throw new RequestError(
    result.error.issues.map(({ path, message }) => `${[what, ...path].map(String).join('.')}: ${message}`).join('\n'),
  );
}

export const flag = z.stringbool().optional();
export const count = (usual: number, most: number): z.ZodType<number> =>
  z.coerce.number().int().min(0).max(most).default(usual);
