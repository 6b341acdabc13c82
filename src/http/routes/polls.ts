import * as z from 'zod';
import { requireOwnHistory } from '../../config/follower.js';
import type { Subscription } from '../../config/subscription.js';
import { withoutExcerpts } from '../../oem/diagnostic.js';
import { RequestError } from '../../oem/errors.js';
import { timeIn } from '../../service/histories/open-history.js';
import type { PollOptions } from '../../service/polling/options.js';
import { pollAsJson } from '../../service/polling/result.js';
import { ConflictError } from '../../service/subscriptions/manager.js';
import { type Call, queryFlag, route } from '../route.js';

const CHANGE_SET = 'application/vnd.qss.changes+json';

/** The subscription that a source calls. A follower is refused, so that its keys open nothing of its owner's. */
function subscriptionOf({ daemon, manager, name }: Call<unknown, unknown>): Subscription {
  manager.require(name);
  const subscription = daemon.subscriptions.get(name)?.subscription ?? daemon.runtime.workspace.subscription(name);
  requireOwnHistory(name, subscription.owner?.name, 'a source must call');
  return subscription;
}

async function polled(call: Call<unknown, unknown>, options: PollOptions): Promise<object> {
  const result = await call.daemon.poll(call.name, options);
  return {
    ...pollAsJson(result),
    summary: result.summary,
    warnings: result.warnings.map(withoutExcerpts),
    errors: result.errors,
  };
}

function trigger(call: Call<unknown, unknown>): object {
  if (!subscriptionOf(call).enabled) throw new ConflictError(`"${call.name}" is paused`);
  call.daemon.trigger(call.name);
  return { status: 'accepted' };
}

export const POLL_ROUTES = [
  route({
    method: 'POST',
    path: '/subscriptions/:name/poll',
    summary: 'Poll now, and give the result',
    query: z.object({ dryRun: queryFlag, force: queryFlag }),
    handle(call) {
      call.manager.require(call.name);
      return polled(call, call.query);
    },
  }),
  ...(['POST', 'GET'] as const).map((method) =>
    route({
      method,
      path: '/subscriptions/:name/trigger',
      summary: 'For a source to say that it has changed: a poll follows, and any body is ignored',
      status: 202,
      access: 'trigger',
      ...(method === 'POST' && { body: 'raw' }),
      handle: trigger,
    }),
  ),
  route({
    method: 'POST',
    path: '/subscriptions/:name/push',
    summary: `A new version of a push source's document or, as ${CHANGE_SET}, a change set`,
    access: 'push',
    query: z.object({ force: queryFlag, at: z.string().optional() }),
    body: 'raw',
    async handle(call) {
      const { source, enabled } = subscriptionOf(call);
      if (!source.push) throw new RequestError(`the source of "${call.name}" is not "push: true"`);
      if (!enabled) throw new ConflictError(`"${call.name}" is paused`);
      const bytes = (call.body as Buffer | undefined) ?? Buffer.alloc(0);
      const contentType = call.request.headers['content-type'];
      const pushed = contentType?.startsWith(CHANGE_SET) ? bytes.toString() : { bytes, contentType };
      const result = await polled(call, {
        pushed,
        force: call.query.force,
        at: timeIn({ clock: 'dates' }, call.query.at),
      });
      // A key lets a source write, and the alerts could show it more than it wrote.
      return call.keys.isToken(call.request.headers.authorization) ? result : { ...result, alerts: undefined };
    },
  }),
];
