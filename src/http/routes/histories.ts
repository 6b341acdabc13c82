import * as z from 'zod';
import type { ArgumentOf, BrowseTask, ResultOf } from '../../browse/tasks.js';
import { requireOwnHistory } from '../../config/follower.js';
import { withoutExcerpts } from '../../oem/diagnostic.js';
import { LANGUAGES } from '../../query/languages.js';
import { splitReference } from '../../service/histories/other-histories.js';
import { isInternalKey } from '../../service/state.js';
import { type Api, count, queryFlag, route } from '../route.js';

const time = z.string().optional();
const world = z.string().optional().describe('For a multidimensional history, such as [lang=en].');
const span = {
  from: time.describe('By default, the moment before "to".'),
  to: time.describe('By default, the last poll.'),
  world,
};
const page = { offset: count(0, 1e9), limit: count(100, 10_000) };
const question = z.object({
  query: z.string(),
  lang: z.enum(LANGUAGES).default('chorel'),
  at: time.describe('Ends the history there.'),
  world,
  explain: z.boolean().optional(),
  format: z.enum(['json', 'mssd']).optional(),
  limit: count(1000, 1e6),
});
const TYPES = {
  json: 'application/json',
  text: 'text/plain',
  xml: 'application/xml',
  ssd: 'text/plain',
  mssd: 'text/plain',
  dot: 'text/vnd.graphviz',
};

/** Runs a task on a subscription's history. `others` are the subscriptions that it reads too. */
async function runTask<T extends BrowseTask>(
  { daemon, manager, threads, name }: Api & { name: string },
  task: T,
  argument: ArgumentOf<T>,
  warnings: string[] = [],
  others: readonly string[] = [],
): Promise<ResultOf<T>> {
  const { workspace, store, now } = daemon.runtime;
  for (const each of name ? [name, ...others] : others)
    if (!workspace.has(each) && (isInternalKey(each) || !(await store.names(each)).includes(each)))
      manager.require(each);
  const warn = (warning: string): void => void warnings.push(withoutExcerpts(warning));
  const texts = new Map([name, ...others].flatMap((each) => [...workspace.textsOf(each)]));
  return threads.run({ task, name, argument, texts }, { now, warn });
}

async function runQuery<T extends 'query' | 'scratchQuery'>(
  call: Api & { name: string },
  task: T,
  request: ArgumentOf<T>,
  others?: readonly string[],
): Promise<object> {
  const warnings: string[] = [];
  return { ...(await runTask(call, task, request, warnings, others)), warnings };
}

export const HISTORY_ROUTES = [
  route({
    method: 'POST',
    path: '/subscriptions/:name/query',
    summary: 'Ask its history a question',
    body: question.extend({
      with: z
        .array(z.string())
        .max(20)
        .optional()
        .describe('Other subscriptions, whose names are their roots in the query.'),
    }),
    handle: (call) =>
      runQuery(
        call,
        'query',
        call.body,
        call.body.with?.map((other) => splitReference(other).reference),
      ),
  }),
  route({
    method: 'GET',
    path: '/subscriptions/:name/snapshot',
    summary: 'The document at a time, or its reduction to a world',
    query: z.object({ at: time, world, format: z.enum(['json', 'text', 'xml', 'ssd', 'mssd', 'dot']).default('json') }),
    async handle(call) {
      const text = await runTask(call, 'snapshot', call.query);
      return call.reply.type(`${TYPES[call.query.format]}; charset=utf-8`).send(Buffer.from(text));
    },
  }),
  route({
    method: 'GET',
    path: '/subscriptions/:name/changes',
    summary: 'What differs between two times',
    query: z.object({ ...span, ...page, path: z.string().optional() }),
    handle: (call) => runTask(call, 'changes', call.query),
  }),
  route({
    method: 'POST',
    path: '/subscriptions/:name/changes',
    summary: 'Name a group of earlier changes, as a complex change',
    status: 201,
    body: z.object({
      change: z.string().max(200),
      id: z.string().min(1).max(200).optional(),
      on: z.coerce.string().optional().describe('An object; by default the root.'),
      of: z
        .array(z.coerce.string())
        .min(1, 'it is empty')
        .describe('The ids of change sets and complex changes, or the times of polls.'),
    }),
    handle(call) {
      call.manager.require(call.name);
      requireOwnHistory(call.name, call.daemon.runtime.workspace.ownerNameOf(call.name), 'name the change in');
      return call.daemon.runtime.store.withLock(call.name, 'poll', () => runTask(call, 'nameChange', call.body));
    },
  }),
  route({
    method: 'GET',
    path: '/subscriptions/:name/timeline',
    summary: 'The polls that changed something, and its lists, labels and dimensions',
    query: z.object({ world }),
    handle: (call) => runTask(call, 'timeline', call.query),
  }),
  route({
    method: 'GET',
    path: '/subscriptions/:name/records',
    summary: 'A list as a table, with what differs between two times marked',
    query: z.object({ list: z.string(), ...span, ...page, search: z.string().optional(), sort: z.string().optional() }),
    handle: (call) => runTask(call, 'records', call.query),
  }),
  route({
    method: 'GET',
    path: '/subscriptions/:name/text',
    summary: 'The blocks of an extracted text, with what differs between two times marked',
    query: z.object({ ...span, ...page, changed: queryFlag, search: z.string().optional() }),
    handle: (call) => runTask(call, 'text', call.query),
  }),
  route({
    method: 'GET',
    path: '/subscriptions/:name/tree',
    summary: "An object's children, with what differs between two times marked",
    query: z.object({ object: z.string().optional(), ...span, ...page }),
    handle: (call) => runTask(call, 'tree', call.query),
  }),
  route({
    method: 'GET',
    path: '/subscriptions/:name/story',
    summary: 'All that happened to one object, and its numeric fields over time',
    query: z.object({ object: z.string(), world }),
    handle: (call) => runTask(call, 'story', call.query),
  }),
  route({
    method: 'GET',
    path: '/subscriptions/:name/graph',
    summary: 'A part of its DOEM or MOEM, as nodes and edges',
    query: z.object({
      view: z.enum(['doem', 'moem']).default('doem'),
      object: z.string().optional(),
      at: time,
      world,
      depth: count(2, 10),
      width: z.coerce.number().int().min(1).max(50).default(5),
    }),
    handle: (call) => runTask(call, 'graph', call.query),
  }),
  route({
    method: 'POST',
    path: '/scratch',
    summary: 'Edit, validate and reduce a graph that is not stored',
    body: z.object({ mssd: z.string(), ops: z.array(z.unknown()).optional(), world }),
    handle: (call) => runTask(call, 'scratch', call.body),
  }),
  route({
    method: 'POST',
    path: '/scratch/query',
    summary: 'Ask such a graph a question',
    body: question.extend({ mssd: z.string() }),
    handle: (call) => runQuery(call, 'scratchQuery', call.body),
  }),
];
