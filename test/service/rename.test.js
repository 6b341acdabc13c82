import { existsSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { poll } from '../../dist/service/polling/poll.js';
import { rename } from '../../dist/service/renaming/rename.js';
import { statuses } from '../../dist/service/status.js';
import { withFault } from '../support/faults.js';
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

test('a file that was renamed by hand is noticed, and its two histories and outboxes are joined', async (t) => {
  let status = 503;
  const hook = await httpServer(t, () => ({ status }));
  const { dir, out, qss, json, write } = workspace(t, {
    'a.json': ids(1),
    'subscriptions/shop.yaml': { ...SHOP, notify: [{ webhook: hook.url }] },
  });
  await out('poll');
  renameSync(join(dir, 'subscriptions/shop.yaml'), join(dir, 'subscriptions/store.yaml'));
  const hint = /"store" seems to be "shop" renamed.*"qss rename shop store" joins them/;
  t.regex((await qss('check')).stderr, hint);
  t.regex(await out('list'), hint);
  t.regex((await qss('poll')).stderr, hint);
  write('a.json', ids(1, 2));
  await out('poll');
  await out('rename', 'shop', 'store');
  status = 200;
  hook.requests.length = 0;
  t.like(await json('poll', 'store', '--json'), { status: 'unchanged' });
  t.deepEqual(sentBy(hook), ['1', '1', '2']);
  t.deepEqual((await json('query', 'store', 'select R.id from db.<add>item R', '--json')).rows, ids(1, 2));
  t.is(await out('verify'), 'store: sound, 4 polls\n');
});

test('the alerts of a follower that was renamed by hand hold the heartbeat back until they are sent', async (t) => {
  const [hook, monitor] = [await httpServer(t, (_, __, n) => ({ status: n === 1 ? 503 : 200 })), await httpServer(t)];
  const { dir, out, qss } = workspace(t, {
    'a.json': ids(1),
    'config/qss.yaml': { heartbeat: monitor.url },
    'subscriptions/shop.yaml': SHOP,
    'subscriptions/mine.yaml': { history: 'shop', filters: [ADDED], notify: [{ webhook: hook.url }] },
  });
  await out('poll', 'shop');
  renameSync(join(dir, 'subscriptions/mine.yaml'), join(dir, 'subscriptions/ours.yaml'));
  t.regex((await qss('poll')).stderr, /the heartbeat is held back: mine: it has no subscription/);
  t.regex((await qss('check')).stderr, /"qss rename mine NEW"/);
  await out('rename', 'mine', 'ours');
  await out('poll');
  t.deepEqual([sentBy(hook), monitor.requests.length], [['1', '1'], 1]);
});

test.serial('a rename that is cut short at any write can be run again', async (t) => {
  for (let n = 1, isCut = true; isCut; n += 3) {
    const { open } = workspace(t, {
      'a.json': ids(1),
      'subscriptions/shop.yaml': { ...SHOP, notify: [{ webhook: 'http://127.0.0.1:1/' }] },
      'subscriptions/mine.yaml': { history: 'shop' },
    });
    const before = open();
    await poll(before, before.workspace.subscription('shop'));
    isCut = await withFault(n, { stop: true }, () => rename(open(), 'shop', 'store'));
    if ((await open().store.names()).includes('shop')) await rename(open(), 'shop', 'store');
    t.like(
      await statuses(open()),
      [{ name: 'mine', health: 'ok' }, { name: 'store', polls: 1, waiting: 1 }, undefined],
      `write ${n}`,
    );
  }
});

test('histories with different settings are joined only with --join', async (t) => {
  const { dir, out, qss, write } = workspace(t, { 'a.json': ids(1), 'b.json': ids(2), 'subscriptions/a.yaml': SHOP });
  await out('poll');
  rmSync(join(dir, 'subscriptions/a.yaml'));
  write('subscriptions/b.yaml', { ...SHOP, source: { file: 'b.json' } });
  await out('poll');
  t.regex(
    (await qss('rename', 'a', 'b')).stderr,
    /settings differ from those of "a", so they are joined only with --join/,
  );
  t.regex(await out('rename', 'a', 'b', '--join'), /with 2 polls.\nThe histories of the two names have been joined/);
  t.regex((await qss('rename', 'a', 'b')).stderr, /"a" has been renamed to "b" already/);
});

test('histories that overlap in time are not joined, even with --join', async (t) => {
  const { dir, out, qss } = workspace(t, {
    'a.json': ids(1),
    'subscriptions/a.yaml': SHOP,
    'subscriptions/b.yaml': SHOP,
  });
  for (const name of ['a', 'b', 'a']) await out('poll', name);
  rmSync(join(dir, 'subscriptions/a.yaml'));
  t.regex((await qss('rename', 'a', 'b', '--join')).stderr, /They cannot be joined: .*no overlap in time/);
  t.is(await out('verify', 'b'), 'b: sound, 1 poll\n');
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
  const { out, open, write, qss } = workspace(t, {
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
  t.regex((await qss('poll', 'shop')).stderr, /"shop" was renamed to "store", and now starts anew/);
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
