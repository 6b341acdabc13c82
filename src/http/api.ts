import type { FastifyInstance, FastifyRequest } from 'fastify';
import { ForbiddenError } from '../config/restriction.js';
import { NAME, NAME_RULE } from '../config/schema.js';
import { withoutExcerpts } from '../oem/diagnostic.js';
import { causesOf, messageOf, QssError, RequestError, WorkError } from '../oem/errors.js';
import { formatJson, parseJson } from '../oem/json.js';
import { QueryError } from '../query/syntax.js';
import { PollError } from '../service/polling/poll.js';
import { ConflictError, NotFoundError } from '../service/subscriptions/manager.js';
import { DamageError, StoreError, WriteError } from '../store/store.js';
import { credentialOf, nameIn } from './caller.js';
import { openApi } from './openapi.js';
import { type Api, parseRequestPart, route, type Route } from './route.js';
import { ALERT_ROUTES } from './routes/alerts.js';
import { HISTORY_ROUTES } from './routes/histories.js';
import { POLL_ROUTES } from './routes/polls.js';
import { SUBSCRIPTION_ROUTES } from './routes/subscriptions.js';

const DEEPEST_BODY = 50;

const ROUTES: readonly Route[] = [
  ...SUBSCRIPTION_ROUTES,
  ...POLL_ROUTES,
  ...HISTORY_ROUTES,
  ...ALERT_ROUTES,
  route({
    method: 'GET',
    path: '/health',
    summary: 'Whether it runs, and can read and write its store',
    access: 'public',
    handle: async ({ isHealthy, reply }) =>
      (await isHealthy()) ? { status: 'ok' } : reply.code(503).send({ status: 'failing' }),
  }),
  route({
    method: 'GET',
    path: '/metrics',
    summary: 'Metrics for Prometheus',
    produces: 'text/plain; version=0.0.4',
    handle: ({ metrics }) => metrics(),
  }),
  route({
    method: 'GET',
    path: '/openapi.json',
    summary: 'This document',
    access: 'public',
    handle: () => openApi(ROUTES),
  }),
];

function statusOf(error: unknown): number {
  if (causesOf(error).some((cause) => cause instanceof ForbiddenError)) return 403;
  if (error instanceof NotFoundError) return 404;
  if (error instanceof ConflictError) return 409;
  if (error instanceof RequestError) return 400;
  if (causesOf(error).some((cause) => cause instanceof DamageError)) return 500;
  if (error instanceof StoreError || causesOf(error).some((cause) => cause instanceof WriteError)) return 503;
  if (error instanceof WorkError) return error instanceof PollError ? 502 : 422;
  return (error as { statusCode?: number }).statusCode ?? 500;
}

function jsonIn({ body }: FastifyRequest): unknown {
  try {
    return (body as Buffer | undefined)?.length ? parseJson((body as Buffer).toString(), DEEPEST_BODY) : {};
  } catch (error) {
    throw new RequestError(`the body: ${messageOf(error)}`);
  }
}

export function addApi(app: FastifyInstance, api: Api): void {
  // A pushed document may be of any type, and the API's own JSON keeps every digit.
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', { parseAs: 'buffer' }, (_, body, done) => done(null, body));
  app.setReplySerializer((payload) => formatJson(payload));
  app.setErrorHandler((error, request, reply) => {
    const { workspace, warn } = api.daemon.runtime;
    const status = statusOf(error);
    const explained = error instanceof QssError || status < 500;
    if (!explained) warn(`${request.method} ${request.routeOptions.url} failed: ${(error as Error).stack}`);
    const place = error instanceof QueryError && { offset: error.offset, reason: error.reason };
    return reply
      .code(status)
      .type('application/json')
      .send({
        error: explained ? withoutExcerpts(workspace.redact(messageOf(error))) : 'it failed; the log says why',
        ...place,
      });
  });
  for (const each of ROUTES) {
    const { method, path, access, query, body, produces, status = 200 } = each;
    app.route({
      method,
      url: `/api${path}`,
      // A HEAD request must start no poll and no stream of events.
      exposeHeadRoute: access === 'public',
      config: { access, isUnlimited: path === '/health' },
      // The token is checked before the body is read.
      async onRequest(request, reply) {
        if (access === 'public' || credentialOf(request, api.keys) !== undefined) return;
        return reply
          .code(401)
          .header('www-authenticate', 'Bearer')
          .send({ error: 'this needs the token, as "Authorization: Bearer TOKEN"' });
      },
      async handler(request, reply) {
        const name = nameIn(request);
        if (name && !NAME.test(name)) throw new NotFoundError(NAME_RULE);
        if (name && !api.daemon.runtime.workspace.has(name)) await api.daemon.refresh();
        const result: unknown = await each.handle({
          ...api,
          name,
          query: query && parseRequestPart(query, request.query, 'query'),
          body: body === 'raw' ? request.body : body && parseRequestPart(body, jsonIn(request), 'body'),
          request,
          reply: reply.code(status),
        });
        return reply.sent || result === reply ? reply : (produces ? reply.type(produces) : reply).send(result);
      },
    });
  }
}
