import { stringify } from 'yaml';
import * as z from 'zod';
import { amended } from '../../config/amend.js';
import { patched, withFilter } from '../../config/revision.js';
import { parseSettings } from '../../config/secrets.js';
import { channelForms } from '../../notify/channels.js';
import { withoutExcerpts } from '../../oem/diagnostic.js';
import { sendTest } from '../../service/delivery/test-alert.js';
import { forget } from '../../service/histories/retention.js';
import { isInternalKey } from '../../service/state.js';
import { statusAsJson, statuses, type StatusJson } from '../../service/status.js';
import { ConflictError } from '../../service/subscriptions/manager.js';
import { draftFor, dryRun } from '../../service/subscriptions/preview.js';
import { textsFor } from '../../service/threads/protocol.js';
import { amendmentsOf, chosenFrom, type Tuning } from '../../service/tuning/proposal.js';
import { readableFollowers } from '../../service/tuning/tune.js';
import { READINGS } from '../../sources/readings.js';
import { type Api, count, queryFlag, route } from '../route.js';

const settings = z.record(z.string(), z.unknown());
const text = z.looseObject({
  yaml: z.string().optional().describe("The file's text. Without it, the other keys are the settings."),
});
const yamlOf = ({ yaml, ...rest }: z.output<typeof text>): string =>
  yaml ?? stringify(rest, { aliasDuplicateObjects: false, lineWidth: 0 });

async function statusesOf({ daemon }: Api, names: readonly string[]): Promise<StatusJson[]> {
  return (await statuses(daemon.runtime, names)).map((status) => {
    const due =
      status.history && status.health !== 'ok' ? undefined : daemon.dispatcher.dueOf(status.history ?? status.name);
    return statusAsJson({
      ...status,
      nextPoll: due === undefined || due === Infinity ? status.nextPoll : due,
      error: status.error && withoutExcerpts(status.error),
    });
  });
}

async function described(api: Api, name: string): Promise<object> {
  const { daemon, manager, keys } = api;
  const orphaned = !daemon.runtime.workspace.has(name) && (await daemon.runtime.store.names(name)).includes(name);
  const shown = orphaned ? undefined : manager.show(name);
  const base = URL.parse(daemon.runtime.workspace.settings.http.url ?? '')?.pathname.replace(/\/+$/, '') ?? '';
  const url = (use: 'trigger' | 'push' | 'feed'): string =>
    `${base}/api/subscriptions/${name}/${use}?key=${keys.keyFor(use, name)}`;
  const pushed = daemon.subscriptions.get(name)?.subscription.source.push;
  const isFollower = daemon.runtime.workspace.ownerNameOf(name) !== undefined;
  const forSource = pushed ? { push: url('push') } : { trigger: url('trigger') };
  return {
    ...(await statusesOf(api, [name]))[0],
    ...shown,
    settings: shown?.yaml === undefined ? undefined : (parseSettings(shown.yaml).toJS() as unknown),
    urls: { feed: url('feed'), ...(!isFollower && forSource) },
  };
}

const changed = (api: Api, name: string, edit: (yaml: string) => string, version?: string): Promise<object> =>
  api.manager.change(name, edit, version).then(() => described(api, name));

function tuningOf({ manager, daemon: { runtime }, threads }: Api, name: string): Promise<Tuning> {
  manager.require(name);
  const { workspace } = runtime;
  const texts = textsFor(workspace, workspace.subscription(name), readableFollowers(workspace, name));
  return threads.run({ task: 'tune', name, argument: undefined, texts }, runtime);
}

export const SUBSCRIPTION_ROUTES = [
  route({
    method: 'GET',
    path: '/subscriptions',
    summary: 'The subscriptions and their health, the names of the channels, and their kinds',
    query: z.object({ search: z.string().default(''), offset: count(0, 1e9), limit: count(200, 1000) }),
    async handle(call) {
      const { workspace, store } = call.daemon.runtime;
      const { search, offset, limit } = call.query;
      const all = [...new Set([...workspace.names(), ...(await store.names())])].filter(
        (name) => !isInternalKey(name) && name.toLowerCase().includes(search.toLowerCase()),
      );
      return {
        total: all.length,
        subscriptions: await statusesOf(call, all.sort().slice(offset, offset + limit)),
        channels: Object.keys(workspace.settings.channels),
        channelKinds: channelForms(),
      };
    },
  }),
  route({
    method: 'POST',
    path: '/subscriptions',
    summary: 'Create a subscription',
    status: 201,
    body: text.extend({ name: z.string() }),
    async handle(call) {
      const { name, ...rest } = call.body;
      await call.manager.create(name, yamlOf(rest));
      return described(call, name);
    },
  }),
  route({
    method: 'GET',
    path: '/subscriptions/:name',
    summary: 'Its health, its settings without their secrets, and its URLs',
    handle: (call) => described(call, call.name),
  }),
  route({
    method: 'PUT',
    path: '/subscriptions/:name',
    summary: 'Replace its settings; with the version that was read, only if nobody else has changed them',
    body: text.extend({ version: z.string().optional() }),
    handle: ({ body: { version, ...rest }, ...call }) => changed(call, call.name, () => yamlOf(rest), version),
  }),
  route({
    method: 'PATCH',
    path: '/subscriptions/:name',
    summary: 'Change some settings, as a JSON merge patch; {"enabled": false} pauses it',
    body: settings,
    handle: (call) => changed(call, call.name, (yaml) => patched(yaml, call.body)),
  }),
  route({
    method: 'DELETE',
    path: '/subscriptions/:name',
    summary: 'Delete it; its history stays unless history=true',
    status: 204,
    query: z.object({ history: queryFlag }),
    async handle({ daemon, manager, name, query }) {
      const stored = !isInternalKey(name) && (await daemon.runtime.store.names(name)).includes(name);
      if (daemon.runtime.workspace.has(name) || !stored || !query.history) await manager.remove(name);
      if (!stored || !query.history) return;
      await forget(daemon.runtime, name);
      daemon.runtime.executor.cache.drop(name);
    },
  }),
  route({
    method: 'POST',
    path: '/subscriptions/:name/filters',
    summary: 'Add a filter',
    status: 201,
    body: settings,
    handle: (call) => changed(call, call.name, (yaml) => withFilter(yaml, call.body)),
  }),
  route({
    method: 'GET',
    path: '/subscriptions/:name/tune',
    summary:
      'Proposals for a better key and for what to ignore, each with an example and the alerts that it would have saved',
    handle: (call) => tuningOf(call, call.name),
  }),
  route({
    method: 'POST',
    path: '/subscriptions/:name/tune',
    summary: 'Write proposals into its settings',
    body: z.strictObject({
      proposals: z.array(z.string()).optional().describe('The ids of those to write. By default, all.'),
      dryRun: z.boolean().optional().describe('Only give the text that the settings would have.'),
    }),
    async handle(call) {
      const { manager, name, body } = call;
      const chosen = chosenFrom(await tuningOf(call, name), body.proposals, (message) => new ConflictError(message));
      const edit = (yaml: string): string => amended(yaml, amendmentsOf(chosen));
      if (body.dryRun) return { applied: [], yaml: manager.edited(name, edit) };
      if (chosen.length) await manager.change(name, edit);
      return { ...(await described(call, name)), applied: chosen.map(({ id }) => id) };
    },
  }),
  route({
    method: 'POST',
    path: '/subscriptions/:name/test-alert',
    summary: 'Send a made-up alert to its destinations',
    async handle({ daemon: { runtime }, manager, name }) {
      manager.require(name);
      return { attempts: await sendTest(runtime, name) };
    },
  }),
  route({
    method: 'POST',
    path: '/drafts/guess',
    summary: 'Fetch a URL, and propose a subscription, with what it would watch',
    body: z.object({
      url: z.string(),
      extract: z.enum(READINGS).optional().describe('How to read a page. By default, a guess.'),
      select: z.string().optional(),
      remove: z.array(z.string()).optional(),
    }),
    async handle({ manager, daemon: { runtime }, threads, body }) {
      return threads.run({ task: 'propose', ...(await draftFor(manager, runtime, body)), argument: body }, runtime);
    },
  }),
  route({
    method: 'POST',
    path: '/drafts/patch',
    summary: 'The text of unsaved settings after a merge patch',
    body: z.object({ yaml: z.string(), patch: settings }),
    handle: ({ body }) => ({ yaml: patched(body.yaml, body.patch) }),
  }),
  route({
    method: 'POST',
    path: '/drafts/dry-run',
    summary: 'Poll under unsaved settings, storing and sending nothing',
    body: text.extend({ name: z.string() }),
    handle: ({ manager, daemon, body: { name, ...rest } }) => dryRun(manager, daemon.runtime, name, yamlOf(rest)),
  }),
  route({
    method: 'POST',
    path: '/drafts/backtest',
    summary: "The alerts that unsaved filters would have given on the subscription's history",
    body: text.extend({ name: z.string() }),
    handle({ manager, daemon, threads, body: { name, ...rest } }) {
      const { workspace } = manager.draft(name, yamlOf(rest));
      const texts = textsFor(workspace, workspace.subscription(name));
      return threads.run({ task: 'backtest', name, argument: undefined, texts }, daemon.runtime);
    },
  }),
];
