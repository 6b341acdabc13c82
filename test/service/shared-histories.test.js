import { rmSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { handOver } from '../../dist/service/delivery/handover.js';
import { poll } from '../../dist/service/polling/poll.js';
import { startPostgres } from '../support/postgres.js';
import { httpServer } from '../support/servers.js';
import { allowing, serving, site, TOKEN } from '../support/site.js';
import { day, eventually, ids, iso, workspace } from '../support/workspace.js';

const OWNER = 'subscriptions/shop.yaml';
const FOLLOWER = 'subscriptions/mine.yaml';
const added = { on: 'added', fields: 'id' };

/** The owner `shop` and its follower `mine`, on a source and a receiver of their own. */
async function shared(t, { owner = {}, follower = {}, config = {} } = {}) {
  const answer = { body: '[]' };
  const source = await httpServer(t, () => answer);
  const refusing = new Set();
  const accepted = [];
  const receiver = await httpServer(t, (request) => {
    if (refusing.has(request.url)) return { status: 500 };
    accepted.push(request);
    return {};
  });
  const to = (path) => [{ webhook: receiver.url + path }];
  const shop = {
    schedule: 'manual',
    source: { url: source.url },
    keys: { item: 'id' },
    filters: [added],
    notify: to('shop'),
    ...owner,
  };
  const mine = { history: 'shop', filters: [added], notify: to('mine'), ...follower };
  const place = workspace(t, { [OWNER]: shop, [FOLLOWER]: mine, 'config/qss.yaml': config });
  const serve = (document) => Object.assign(answer, { status: 200, body: JSON.stringify(document) });
  let days = 0;
  /** Polls the owner in this process, a day later each time, under the settings as they then are. */
  const step = (document) => {
    serve(document);
    const runtime = place.open();
    return poll(runtime, runtime.workspace.subscription('shop'), { at: day(++days) });
  };
  const messages = (path) => accepted.filter(({ url }) => url === `/${path}`).map(({ body }) => JSON.parse(body));
  const got = (path) => messages(path).map(({ type, data }) => data.rows?.map(({ id }) => id) ?? type);
  return { ...place, shop, mine, source, receiver, answer, refusing, to, serve, step, messages, got };
}

const alertsOf = ({ followers }, name = 'mine') =>
  followers.find((each) => each.name === name).alerts.map(({ at, rows }) => (at ? [at, rows] : rows));

test('every way to poll fetches once, and sends each alert once to its own destinations', async (t) => {
  const { json, out, serve, source, got, messages, open } = await shared(t, {
    follower: { title: 'Mine', link: 'https://example.com/mine', filters: [{ ...added, name: 'news' }] },
  });
  serve(ids(1));
  t.deepEqual((await json('poll', 'shop', '--json')).alerts, [
    { filter: 'added', rows: ids(1) },
    { subscription: 'mine', filter: 'news', rows: ids(1) },
  ]);
  serve(ids(1, 2));
  t.regex(await out('poll', 'mine', '--dry-run'), /alert mine: news/);
  t.deepEqual((await json('poll', 'mine', '--json')).alerts, [{ filter: 'news', rows: ids(2) }]);
  serve(ids(1, 2, 3));
  t.is((await out('poll', '--json')).match(/"news"/g).length, 1);
  serve(ids(1, 2, 3, 4));
  await out('run', '--once');
  t.is(source.requests.length, 5);
  for (const path of ['shop', 'mine']) t.deepEqual(got(path), [[1], [2], [3], [4]]);
  t.like(messages('mine')[0].data, {
    subscription: 'mine',
    filter: 'news',
    subscriptionTitle: 'Mine',
    links: { source: 'https://example.com/mine' },
  });
  t.is((await open().store.head('mine')).polls, 0);
});

test("commands on a follower read the owner's history, or say why not", async (t) => {
  const { json, out, qss, serve, write } = await shared(t);
  serve(ids(1));
  await out('poll', 'shop');
  t.deepEqual(await json('show', 'mine'), ids(1));
  t.is(await out('log', 'mine'), await out('log', 'shop'));
  t.deepEqual(await json('query', 'mine', 'select item.id', '--json'), { rows: ids(1) });
  t.like(await json('backtest', 'mine', '--json'), { rows: ids(1) });
  t.regex(await out('check', 'mine'), /at every poll of shop[^]*mine is valid/);
  t.regex(await out('verify', 'mine'), /shop: sound, 1 poll/);
  t.like((await json('list', '--json')).subscriptions[0], { name: 'mine', history: 'shop', health: 'ok', polls: 1 });
  const { alerts } = await json('alerts', 'mine', '--json');
  t.like(alerts, [{ subscription: 'mine', status: 'sent' }]);
  t.is(alerts.length, 1);
  t.regex(await out('alerts', '--resend', alerts[0].id), /mine: sent/);
  for (const args of [
    ['import', 'mine', write('old.json', [])],
    ['forget', 'mine', '--yes'],
  ]) {
    const { code, stderr } = await qss(...args);
    t.is(code, 2);
    t.regex(stderr, /"mine" uses the history of "shop"/);
  }
});

test("a follower's faults are shown at their places", (t) => {
  const cases = {
    'history: shop\nkeys: { item: id }': /:2:1: "keys" does not go with "history"/,
    'history: shop\nsource: { file: x }': /:2:1: "source" does not go/,
    'history: shpo': /:1:10: there is no subscription "shpo".*shop/,
    'history: x': /:1:10: "history" names another subscription/,
    'history: mine': /:1:10: "mine" has no history of its own/,
    'history: broken': /:1:10: the settings of "broken" have a fault/,
    'history: shop\nschedule: daily': /:2:11: these filters run at every poll of "shop"/,
    'schedule: manual\nsource: { subscription: mine }': /:2:25: "mine" has no history of its own; write "shop"/,
  };
  const { write, open } = workspace(t, {
    [OWNER]: { schedule: 'daily', source: { file: 'x' } },
    [FOLLOWER]: { history: 'shop', schedule: 'manual' },
    'subscriptions/broken.yaml': { schedule: 'daily' },
  });
  t.is(open().workspace.subscription('mine').owner.name, 'shop');
  for (const [text, message] of Object.entries(cases)) {
    write('subscriptions/x.yaml', text);
    t.throws(() => open().workspace.subscription('x'), { message });
  }
});

test('a reload reads a follower again only if it or its owner has changed', async (t) => {
  const { open, write, shop, mine } = await shared(t);
  let earlier = open().workspace;
  earlier.load();
  const changed = () => {
    const next = earlier.reopened();
    Array.from(next.loadInSteps(earlier));
    const names = next.names().filter((name) => next.subscription(name) !== earlier.subscription(name));
    earlier = next;
    return names;
  };
  t.deepEqual(changed(), []);
  write(FOLLOWER, { ...mine, title: 'Mine' });
  t.deepEqual(changed(), ['mine']);
  write(OWNER, { ...shop, title: 'Shop' });
  t.deepEqual(changed(), ['mine', 'shop']);
});

test('a new follower, and one that was paused, announce nothing of the past', async (t) => {
  const { step, write, mine } = await shared(t, { follower: { enabled: false } });
  await step(ids(1));
  t.deepEqual((await step(ids(1, 2))).followers, []);
  write(FOLLOWER, { ...mine, enabled: true });
  write('config/qss.yaml', { subscriptions: [{ ...mine, name: 'late', enabled: true }] });
  const result = await step(ids(1, 2, 3));
  for (const name of ['mine', 'late']) t.deepEqual(alertsOf(result, name), [ids(3)]);
});

test('a mended follower catches up, but not on an import or on changed settings', async (t) => {
  const { step, write, out, shop, mine } = await shared(t, {
    owner: { ignore: 'note', retain: '1h' },
    follower: { filters: [{ on: 'any' }] },
  });
  const noted = (...list) => list.map((id) => ({ id, note: 'x' }));
  await step(noted(1));
  write(FOLLOWER, '{ not yaml');
  t.regex((await step(noted(1, 2))).warnings.join(), /"mine" uses this history and has a fault/);
  await out('import', 'shop', write('20250102T120000Z.json', noted(1, 2, 3)));
  write(OWNER, { ...shop, ignore: [] });
  await step(noted(1, 2, 3, 4));
  write(FOLLOWER, mine);
  const [{ alerts }] = (await step(noted(1, 2, 3, 4))).followers;
  t.deepEqual(
    alerts.map(({ at, rows }) => [at, rows.map(({ event }) => event)]),
    [
      [day(2), ['added']],
      [day(3), ['added']],
    ],
  );
  t.deepEqual(alertsOf(await step(noted(1, 2, 3, 4))), []);
});

test("a change of the owner's settings fires nothing for a follower", async (t) => {
  const { step, write, shop } = await shared(t, { follower: { filters: [{ on: 'changed' }] } });
  await step([{ id: 1, note: 'x' }]);
  write(OWNER, { ...shop, ignore: 'note' });
  t.deepEqual(alertsOf(await step([{ id: 1, note: 'x' }])), []);
});

test("a follower's failing filter stops no other, and runs again for its polls", async (t) => {
  const { step, write, mine, out, json, got } = await shared(t, {
    follower: { alertAfterFailures: 1, filters: [{ ...added, world: 'lang=en' }] },
  });
  write('subscriptions/other.yaml', { history: 'shop', filters: [added] });
  const result = await step(ids(1));
  t.like(result, { errors: [], alerts: [{ rows: ids(1) }] });
  t.deepEqual(alertsOf(result, 'other'), [ids(1)]);
  t.deepEqual(
    (await json('list', '--json')).subscriptions.map(({ health }) => health),
    ['failing', 'ok', 'ok'],
  );
  write(FOLLOWER, { ...mine, filters: [added] });
  await out('poll', 'shop');
  t.deepEqual(got('mine'), ['qss.failing', 'qss.recovered', [1]]);
  t.deepEqual(got('shop'), [[1]]);
});

test("a follower whose filters do not fit a multidimensional source does not fail the owner's poll", async (t) => {
  const { qss, json } = workspace(t, {
    'source.mssd': 'dimension lang in {en,fr}\n{ name: <[lang=en]: "a", [lang=fr]: "b"> }',
    [OWNER]: { schedule: 'manual', source: { file: 'source.mssd' } },
    [FOLLOWER]: { history: 'shop', filters: [{ evopath: '//name' }, { on: 'any' }] },
  });
  t.regex((await qss('poll', 'shop')).stderr, /mine: the filter "any" failed/);
  t.like((await json('list', '--json')).subscriptions, [{ health: 'failing' }, { health: 'ok', polls: 1 }]);
});

test("a follower hears that the owner's source fails", async (t) => {
  const { qss, answer, serve, got } = await shared(t, { follower: { alertAfterFailures: 1 } });
  answer.status = 404;
  t.like(await qss('poll', 'mine'), { code: 1 });
  serve(ids(1));
  await qss('poll', 'shop');
  t.deepEqual(got('mine'), ['qss.failing', 'qss.recovered', [1]]);
  t.deepEqual(got('shop'), [[1]]);
});

test("a follower's waiting alert never goes to the owner's destinations", async (t) => {
  const { out, serve, refusing, write, mine, dir, got } = await shared(t);
  refusing.add('/mine');
  serve(ids(1));
  await out('poll', 'shop');
  refusing.clear();
  rmSync(join(dir, FOLLOWER));
  await out('poll');
  t.deepEqual(got('mine'), []);
  write(FOLLOWER, { ...mine, filters: [{ ...added, name: 'renamed' }] });
  await out('poll');
  for (const path of ['shop', 'mine']) t.deepEqual(got(path), [[1]]);
});

test('a crash at either step of a handover loses and doubles no alert, however large', async (t) => {
  const { step, open, out, got } = await shared(t);
  const many = Array.from({ length: 500 }, (_, i) => i);
  await step(ids(...many));
  const { store, warn } = open();
  const update = (name, change) => (name === 'shop' ? Promise.reject(new Error('crash')) : store.update(name, change));
  const crashing = { head: (name) => store.head(name), withLock: (...args) => store.withLock(...args), update };
  await t.throwsAsync(handOver({ store: crashing, warn }, 'shop'), { message: 'crash' });
  await step(ids(...many, 'last'));
  await out('poll', 'shop');
  t.deepEqual(got('mine'), [many, ['last']]);
  t.is((await store.head('shop')).state.handovers, undefined);
});

test("a follower's filter may look further back than the owner's, and keeps its dedupe", async (t) => {
  const filters = [{ chorel: 'select R.id from db.<add at T>item R where T > t[-3]', dedupe: '30 days' }];
  const { step } = await shared(t, { follower: { filters } });
  t.deepEqual(alertsOf(await step(ids(1))), [ids(1)]);
  t.deepEqual(alertsOf(await step(ids(1))), []);
  t.deepEqual(alertsOf(await step(ids(1, 2))), [ids(2)]);
});

test('a daemon delivers what a crash left, and follows edits of a follower, in a thread too', async (t) => {
  const place = await shared(t, { config: { http: { token: TOKEN } } });
  const { serve, write, mine, got, dir, to } = place;
  await place.step(ids(1));
  const { api } = await serving(place);
  await eventually(() => got('mine').length);
  const healthIs = (name, health) =>
    eventually(async () => (await api('GET', `/subscriptions/${name}`)).body.health === health);
  const pollWith = (...list) => {
    // A document of this size is polled in a thread.
    serve([{ id: 1, padding: 'x'.repeat(600_000) }, ...ids(...list)]);
    return api('POST', '/subscriptions/shop/poll');
  };
  write(FOLLOWER, { ...mine, filtres: [] });
  await healthIs('mine', 'invalid');
  await pollWith(2);
  write(FOLLOWER, mine);
  write('subscriptions/late.yaml', { ...mine, notify: to('late') });
  await healthIs('late', 'ok');
  await pollWith(2, 3);
  await eventually(() => got('mine').length === 3 && got('late').length);
  rmSync(join(dir, FOLLOWER));
  await healthIs('mine', 'orphaned');
  await pollWith(2, 3, 4);
  await eventually(() => got('late').length === 2);
  t.deepEqual(got('mine'), [[1], [2], [3]]);
  t.deepEqual(got('late'), [[3], [4]]);
});

test("a follower that comes through the API reads the history, and gains nothing else of its owner's", async (t) => {
  const receiver = await httpServer(t);
  const shop = { source: { push: true }, keys: { item: 'id' }, notifyFailures: [{ webhook: `${receiver.url}hush` }] };
  const { api } = await site(t, { [OWNER]: shop }, allowing(receiver), { SECRET: 'hush' });
  const mine = { name: 'mine', history: 'shop', filters: [added], notify: [{ webhook: receiver.url }] };
  t.like(await api('POST', '/subscriptions', { ...mine, notify: [{ command: 'true' }] }), { status: 403 });
  t.like(await api('POST', '/subscriptions', { ...mine, title: '${SECRET}' }), { status: 403 });
  const { status, body, text } = await api('POST', '/subscriptions', mine);
  t.is(status, 201);
  t.deepEqual(Object.keys(body.urls), ['feed']);
  t.notRegex(text, /hush/);
  await api('POST', '/subscriptions/shop/push', ids(1));
  await eventually(() => receiver.requests.length);
  for (const route of ['push', 'trigger'])
    t.like(await api('POST', `/subscriptions/mine/${route}`, ids(2)), { status: 400 });
  t.like(await api('POST', '/subscriptions/mine/changes', { change: 'x', of: [iso(1)] }), { status: 400 });
  t.like(await api('DELETE', '/subscriptions/shop'), { status: 409 });
  t.like((await api('POST', '/subscriptions/mine/poll')).body, { status: 'unchanged', alerts: [] });
  t.like((await api('POST', '/drafts/dry-run', mine)).body, { status: 'unchanged' });
  t.like((await api('POST', '/drafts/backtest', mine)).body, { total: 1 });
  t.regex((await api('GET', '/subscriptions/mine/feed')).text, /<entry>/);
  t.deepEqual((await api('GET', '/subscriptions/mine/snapshot')).body, ids(1));
  await api('POST', '/subscriptions/shop/push', ids(1, 2));
  t.deepEqual((await api('GET', '/subscriptions/mine/snapshot')).body, ids(1, 2));
  t.like(await api('DELETE', '/subscriptions/mine?history=true'), { status: 204 });
  t.like((await api('GET', '/subscriptions/shop')).body, { polls: 3 });
});

test("with PostgreSQL, one machine's follower runs in the polls of another", async (t) => {
  const postgres = await startPostgres();
  t.teardown(() => postgres.stop());
  const { url } = await postgres.database();
  const config = { store: url, http: { token: TOKEN } };
  const place = await shared(t, { owner: { schedule: 'every second' }, config });
  const { serve, got, mine, to } = place;
  serve(ids(1));
  const daemon = await serving(place);
  await eventually(() => got('mine').length);
  const other = workspace(t, { 'config/qss.yaml': config, 'subscriptions/late.yaml': { ...mine, notify: to('late') } });
  await other.out('poll', 'late');
  serve(ids(1, 2));
  await eventually(() => got('late').length && got('mine').length === 2);
  await daemon.stop();
  t.deepEqual(got('late'), [[2]]);
  t.deepEqual(got('mine'), [[1], [2]]);
});
