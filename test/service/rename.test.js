import { existsSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { poll } from '../../dist/service/polling/poll.js';
import { httpServer } from '../support/servers.js';
import { site } from '../support/site.js';
import { ADDED, eventually, ids, workspace } from '../support/workspace.js';

const SHOP = { schedule: 'manual', source: { file: 'a.json' }, filters: [ADDED] };
const sentBy = ({ requests }) =>
  requests.map(({ body }) =>
    JSON.parse(body)
      .data.rows.map(({ id }) => id)
      .join(),
  );

test('a rename takes along the history, the waiting alerts, the cookies, and all that names it', async (t) => {
  const hook = await httpServer(t, (_, __, n) => ({ status: n === 1 ? 503 : 200 }));
  const { dir, out, json, write } = workspace(t, {
    'a.json': ids(1),
    '.cookies/shop.json': '{}',
    'subscriptions/shop.yml': `# The shop\nname: shop\nschedule:   manual\nsource: {file: a.json}\npoll: select shop.item\nfilters:\n  - chorel: select R.id from shop.<add at T>item R where T > t[-1]\nnotify: [{webhook: '${hook.url}'}]\n`,
    'subscriptions/follower.yaml': { history: 'shop', filters: [ADDED] },
    'config/qss.yaml': {
      subscriptions: [{ name: 'both', schedule: 'manual', source: { sources: { shop: { subscription: 'shop' } } } }],
    },
  });
  await out('poll');
  t.regex(await out('rename', 'shop', 'store'), /^Renamed "shop" to "store", with 1 poll/);
  t.regex(
    readFileSync(join(dir, 'subscriptions/store.yml'), 'utf8'),
    /^# The shop\nname: store\nschedule: {3}manual\n[^]*formerly: shop/,
  );
  t.true(existsSync(join(dir, '.cookies/store.json')));
  write('a.json', ids(1, 2));
  await out('poll');
  t.deepEqual(sentBy(hook), ['1', '1', '2']);
  t.like((await json('list', '--json')).subscriptions, [
    { name: 'both', health: 'ok' },
    { name: 'follower', history: 'store', health: 'ok' },
    { name: 'store', polls: 2, health: 'ok' },
    undefined,
  ]);
  t.deepEqual(
    await json('query', 'store', 'select count(shop.item) as n', '--json'),
    await json('query', 'store', 'select count(db.item) as n', '--json'),
  );
});

test('a follower keeps its dedupe, and one that is listed in config/qss.yaml is renamed there', async (t) => {
  const { out, json, write } = workspace(t, {
    'a.json': ids(1),
    'subscriptions/shop.yaml': { ...SHOP, filters: [] },
    'config/qss.yaml': { subscriptions: [{ name: 'mine', history: 'shop', filters: [{ ...ADDED, dedupe: '1d' }] }] },
  });
  await out('poll');
  await out('rename', 'mine', 'ours');
  write('a.json', ids(2));
  await out('poll');
  write('a.json', ids(1, 3));
  t.like(await json('poll', 'ours', '--json'), { alerts: [{ rows: ids(3) }] });
});

test('a file that was renamed by hand is noticed, and gets its history back', async (t) => {
  const { dir, out, qss, json } = workspace(t, { 'a.json': ids(1), 'subscriptions/shop.yaml': SHOP });
  await out('poll');
  await out('poll');
  renameSync(join(dir, 'subscriptions/shop.yaml'), join(dir, 'subscriptions/store.yaml'));
  const hint = /"store" seems to be "shop" renamed.*"qss rename shop store" gives/;
  t.regex((await qss('check')).stderr, hint);
  t.regex(await out('list'), hint);
  t.regex((await qss('poll')).stderr, /"qss rename shop store --replace"/);
  t.regex((await qss('rename', 'shop', 'store')).stderr, /has a history of its own, with 1 poll/);
  await out('rename', 'shop', 'store', '--replace');
  t.like(await json('poll', 'store', '--json'), { status: 'unchanged' });
  t.like((await json('list', '--json')).subscriptions, [{ name: 'store', polls: 3, error: null }, undefined]);
});

test('a rename that cannot be done says why, and changes nothing', async (t) => {
  const { out, qss } = workspace(t, { 'a.json': ids(1), 'subscriptions/a.yaml': SHOP, 'subscriptions/b.yaml': SHOP });
  await out('poll');
  for (const [from, to, reason] of [
    ['a', 'b', /there is a subscription "b" already/],
    ['a', 'B', /there is a subscription "b" already/],
    ['a', '../c', /cannot be a subscription's name/],
    ['c', 'd', /there is no subscription "c"/],
  ]) {
    const { code, stderr } = await qss('rename', from, to, '--replace');
    t.is(code, 2);
    t.regex(stderr, reason);
  }
  t.is(await out('verify'), 'a: sound, 1 poll\nb: sound, 1 poll\n');
});

test('a poll under the settings from before a rename is refused, and the old name can be used again', async (t) => {
  const { out, open, write, json } = workspace(t, {
    'a.json': ids(1),
    'subscriptions/shop.yaml': SHOP,
    'subscriptions/mine.yaml': { history: 'shop', filters: [ADDED] },
  });
  await out('poll');
  for (const [from, to] of [
    ['mine', 'ours'],
    ['shop', 'store'],
  ]) {
    const stale = open();
    stale.workspace.load();
    await out('rename', from, to);
    await t.throwsAsync(poll(stale, stale.workspace.subscription('shop')), {
      message: `"${from}" has just been renamed`,
    });
  }
  write('subscriptions/shop.yaml', SHOP);
  t.like(await json('poll', 'shop', '--json'), { status: 'changed' });
});

test('a rename beside the daemon announces nothing again', async (t) => {
  const hook = await httpServer(t);
  const { out, write, json } = await site(t, {
    'a.json': ids(1),
    'subscriptions/a.yaml': { ...SHOP, schedule: 'every second', notify: [{ webhook: hook.url }] },
  });
  await eventually(() => hook.requests.length);
  await out('rename', 'a', 'b');
  await out('rename', 'b', 'c');
  write('a.json', ids(1, 2));
  await eventually(() => hook.requests.length > 1);
  t.deepEqual(sentBy(hook), ['1', '2']);
  t.like((await json('list', '--json')).subscriptions, [{ name: 'c' }, undefined]);
});
