import * as z from 'zod';
import { parseJson } from '../../oem/json.js';
import { formatDate, SECOND } from '../../oem/time.js';
import { findRecent, listAlerts } from '../../service/delivery/alerts.js';
import { withLinks } from '../../service/delivery/links.js';
import { readKept } from '../../service/delivery/recent.js';
import { discard, requeue } from '../../service/delivery/resend.js';
import type { LiveEvent } from '../../service/scheduling/event-bus.js';
import { NotFoundError } from '../../service/subscriptions/manager.js';
import { atomFeed } from '../atom.js';
import { count, route } from '../route.js';

const selection = z.object({ subscription: z.string().optional(), id: z.string().min(1).optional() });
/** Keeps proxies from closing a quiet stream. */
const HEARTBEAT = 20 * SECOND;
/** A listener that has fallen this far behind is dropped. */
const MOST_BUFFERED = 1024 * 1024;

export const ALERT_ROUTES = [
  route({
    method: 'GET',
    path: '/alerts',
    summary: 'The deliveries that wait or were given up, and the latest that were made; newest first',
    query: z.object({ subscription: z.string().optional(), limit: count(200, 10_000) }),
    async handle({ daemon, query }) {
      const all = (await listAlerts(daemon.runtime, query.subscription)).reverse();
      // Undelivered alerts are listed past the limit, so that newer ones which were sent cannot hide them.
      const shown = all
        .filter(({ status }, i) => i < query.limit || status === 'undelivered')
        .slice(0, 2 * query.limit);
      const alerts = shown.map(({ at, due, excerpt, ...alert }) => ({
        ...alert,
        at: formatDate(at),
        due: due ? formatDate(due) : undefined,
        message: excerpt && parseJson(excerpt),
      }));
      return { total: all.length, alerts };
    },
  }),
  route({
    method: 'GET',
    path: '/alerts/message',
    summary: 'One of the latest messages, with all of its rows that are kept',
    query: z.object({ subscription: z.string().optional(), id: z.string().min(1) }),
    async handle({ daemon: { runtime }, query: { subscription, id } }) {
      const found = await findRecent(runtime, subscription, id);
      if (!found) throw new NotFoundError(`no alert that is still kept has the id ${id}`);
      const { message } = await readKept(runtime.store.blobs(found.key), found.recent);
      return withLinks(runtime.workspace, message);
    },
  }),
  route({
    method: 'POST',
    path: '/alerts/resend',
    summary:
      'Send again what was given up: all, or those of a subscription; or, by its id, any alert that is still kept',
    body: selection,
    async handle({ daemon, body }) {
      const counts = await requeue(daemon.runtime, { name: body.subscription, id: body.id });
      for (const name of counts.keys()) await daemon.dispatcher.checkOutbox(name);
      return { resent: [...counts.values()].reduce((sum, each) => sum + each, 0) };
    },
  }),
  route({
    method: 'POST',
    path: '/alerts/discard',
    summary: 'Delete what was given up or, by its id, one that still waits',
    body: selection,
    handle: async ({ daemon, body }) => ({
      discarded: await discard(daemon.runtime, { name: body.subscription, id: body.id }),
    }),
  }),
  route({
    method: 'GET',
    path: '/subscriptions/:name/feed',
    summary: 'Its latest alerts, as an Atom feed',
    produces: 'application/atom+xml',
    access: 'feed',
    async handle({ daemon, manager, name, request }) {
      const { workspace, store } = daemon.runtime;
      manager.require(name);
      const { http, timezone } = workspace.settings;
      const base = http.url?.replace(/\/$/, '') ?? `http://${request.host}`;
      const { recent = [] } = (await store.head(name)).state ?? {};
      const alerts = await Promise.all(
        recent.map(async (each) => ({
          ...each,
          message: withLinks(workspace, (await readKept(store.blobs(name), each)).message),
        })),
      );
      const title = daemon.subscriptions.get(name)?.subscription.title ?? name;
      return atomFeed(name, alerts, { title, base, timezone });
    },
  }),
  route({
    method: 'GET',
    path: '/events',
    summary: 'Server-sent events: alert, poll, failure, delivery and settings',
    produces: 'text/event-stream',
    query: z.object({ only: z.string().optional().describe('The names of the events that are wanted, with commas.') }),
    handle({ daemon: { events }, reply, query }) {
      const { raw } = reply.hijack();
      const write = ({ event, data }: LiveEvent): void => {
        if (raw.writableLength > MOST_BUFFERED) raw.destroy();
        else if (query.only?.split(',').includes(event) ?? true) raw.write(`event: ${event}\ndata: ${data}\n\n`);
      };
      raw
        .writeHead(200, { 'content-type': 'text/event-stream', 'cache-control': 'no-store', 'x-accel-buffering': 'no' })
        .write(':\n\n');
      const heartbeat = setInterval(() => raw.write(':\n\n'), HEARTBEAT);
      events.on('event', write);
      raw.on('close', () => {
        clearInterval(heartbeat);
        events.off('event', write);
      });
    },
  }),
];
