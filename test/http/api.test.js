import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { parseStringPromise } from 'xml2js';
import { httpServer } from '../support/servers.js';
import { allowing, site } from '../support/site.js';
import { eventually, iso } from '../support/workspace.js';

const JSON_TYPE = { 'content-type': 'application/json' };
const PUSHED = { source: { push: true }, keys: { item: 'id' }, filters: [{ on: 'changed' }] };
const priced = (price) => [
  { id: 1, price },
  { id: 2, price: 5 },
];

test('a subscription is created, changed, paused and deleted as a file that keeps its comments', async (t) => {
  const source = await httpServer(t, () => ({ body: '[{"id": 1}]' }));
  const { api, dir } = await site(t, {}, allowing(source));
  const file = join(dir, 'subscriptions/shop.yaml');
  const yaml = `# Why it is watched.\nschedule: manual # by hand\nsource:\n  url: ${source.url}\nfilters:\n  - on: added # the news\n`;
  const { status, body: made } = await api('POST', '/subscriptions', { name: 'shop', yaml });
  t.is(status, 201);
  t.like(await api('POST', '/subscriptions', { name: 'SHOP', yaml }), { status: 409 });
  t.like(await api('POST', '/subscriptions', { name: '../out', yaml }), { status: 400 });
  t.like((await api('POST', '/subscriptions/shop/poll')).body, { status: 'changed' });
  t.like((await api('PATCH', '/subscriptions/shop', { enabled: false })).body, { health: 'disabled' });
  t.like(await api('PUT', '/subscriptions/shop', { yaml, version: made.version }), { status: 409 });
  await api('PATCH', '/subscriptions/shop', { filters: [{ on: 'removed' }, { on: 'added' }] });
  const before = readFileSync(file, 'utf8');
  t.regex(before, /on: removed\n.*on: added # the news/);
  t.regex(before, /^# Why it is watched.\nschedule: manual # by hand\n/);
  t.regex((await api('PATCH', '/subscriptions/shop', { schedul: 'x' })).body.error, /schedule/);
  t.is(readFileSync(file, 'utf8'), before);
  t.like(await api('DELETE', '/subscriptions/shop'), { status: 204 });
  t.false(existsSync(file));
  t.like((await api('GET', '/subscriptions')).body.subscriptions, [{ name: 'shop', health: 'orphaned', polls: 1 }]);
  await api('DELETE', '/subscriptions/shop?history=true');
  t.like(await api('GET', '/subscriptions/shop'), { status: 404 });
});

test("a trigger's key starts a poll, and opens nothing else", async (t) => {
  const settings = { schedule: 'manual', source: { file: 'a.json' } };
  const { api } = await site(t, { 'subscriptions/a.yaml': settings, 'subscriptions/b.yaml': settings, 'a.json': [1] });
  const { trigger } = (await api('GET', '/subscriptions/a')).body.urls;
  t.like(await api('POST', trigger, 'anything', {}), { status: 202 });
  await eventually(async () => (await api('GET', '/subscriptions/a')).body.polls === 1);
  for (const path of [
    trigger.replace('/a/', '/b/'),
    trigger.replace('trigger', 'poll'),
    trigger.replace('trigger', 'push'),
  ])
    t.like(await api('POST', path, '', {}), { status: 401 });
});

test('pushed documents and change sets make a history that can be asked, shown and followed', async (t) => {
  const { api, events } = await site(t, { 'subscriptions/shop.yaml': PUSHED });
  const { push, feed } = (await api('GET', '/subscriptions/shop')).body.urls;
  const heard = await events();
  await api('POST', `${push}&at=${iso(1)}`, priced(10), JSON_TYPE);
  await api('POST', `${push}&at=${iso(2)}`, priced('<b>8</b>'), JSON_TYPE);
  t.regex((await api('POST', push, '[{"id":', JSON_TYPE)).body.error, /not valid JSON/);
  const changes = { 'content-type': 'application/vnd.qss.changes+json' };
  t.like(await api('POST', push, { ops: [['updNode', 'nobody', 1]] }, changes), { status: 400 });
  t.like((await api('GET', '/subscriptions/shop')).body, { polls: 2 });

  const ask = async (query, lang) => (await api('POST', '/subscriptions/shop/query', { query, lang })).body;
  t.deepEqual((await ask('select OV from db.item.price<upd from OV>')).rows, [{ 'old-value': 10 }]);
  t.like(await ask('select V from db.item.price::[-] V', 'mql'), { total: 3 });
  t.like(await ask('select X from'), { offset: 13 });
  const askWith = (other) =>
    api('POST', '/subscriptions/shop/query', { query: 'select count(same.item)', with: [other] });
  t.deepEqual((await askWith('same=shop')).body.rows, [{ count: 2 }]);
  t.like(await askWith('same=config/qss.yaml'), { status: 404 });
  t.deepEqual((await api('GET', `/subscriptions/shop/snapshot?at=${iso(1)}`)).body, priced(10));
  t.like((await api('GET', `/subscriptions/shop/changes?from=${iso(1)}&to=${iso(2)}`)).body.changes, [
    { old: 10, new: '<b>8</b>' },
  ]);

  await eventually(() => heard.text.includes('event: alert'));
  t.like(JSON.parse(/event: alert\ndata: (.*)/.exec(heard.text)[1]).data.rows, [{ 'old-value': 10 }]);
  const { feed: atom } = await parseStringPromise((await api('GET', feed, undefined, {})).text);
  t.is(atom.entry.length, 1);
  t.regex(atom.entry[0].content[0]._, /(&lt;|&#60;)b(&gt;|&#62;)8/);
  t.regex((await api('GET', '/metrics')).text, /^qss_alerts_total 1$/m);

  const ops = [
    ['creNode', 'n', 'sale'],
    ['addArc', 0, 'note', 'n'],
  ];
  t.like(await api('POST', push, { ops }, changes), { status: 200 });
  t.deepEqual((await ask('select db.note')).rows, [{ note: 'sale' }]);
});

test('an alert that was given up is listed, and can be sent again', async (t) => {
  const receiver = await httpServer(t, (_, __, n) => ({ status: n === 1 ? 410 : 200 }));
  const { api } = await site(t, { 'subscriptions/shop.yaml': { ...PUSHED, notify: [{ webhook: receiver.url }] } });
  for (const price of [1, 2]) await api('POST', '/subscriptions/shop/push', priced(price));
  const is = (status) => async () => (await api('GET', '/alerts')).body.alerts[0]?.status === status;
  await eventually(is('undelivered'));
  t.deepEqual((await api('POST', '/alerts/resend', {})).body, { resent: 1 });
  await eventually(is('sent'));
  t.is(new Set(receiver.requests.map(({ headers }) => headers['webhook-id'])).size, 1);
});

test('a scratch graph is edited and reduced', async (t) => {
  const { api } = await site(t);
  const mssd = '&1 {name: &2 <[lang=en]: &3 "Tea", [lang=gr]: &4 "Tsai">}';
  const { text } = await api('POST', '/scratch', { mssd, ops: [['updateCNode', '4', 'Chai']], world: '[lang=gr]' });
  t.regex(JSON.parse(text).reduced, /name: .*"Chai"/);
  t.notRegex(JSON.parse(text).reduced, /Tea/);
});

test('proposals are listed, tried and applied, and the file keeps its comments and its secrets', async (t) => {
  const yaml = `# Mine.\nsource: { push: true }\nfilters: [{ on: changed }]\nnotify:\n  - webhook: http://127.0.0.1:9/sesame\n    digest: every day at 9am\n`;
  const { api, dir } = await site(t, { 'subscriptions/shop.yaml': yaml });
  const file = () => readFileSync(join(dir, 'subscriptions/shop.yaml'), 'utf8');
  t.like(await api('GET', '/subscriptions/shop/tune'), { status: 400 });
  const { push } = (await api('GET', '/subscriptions/shop')).body.urls;
  for (const n of [1, 2, 3, 4])
    await api('POST', `${push}&at=${iso(n)}`, { fetched: iso(n), price: n >> 2 }, JSON_TYPE);
  const { proposals, today } = (await api('GET', '/subscriptions/shop/tune')).body;
  t.like(proposals, [{ kind: 'time', setting: { ignore: 'db.fetched' }, saves: { alerts: 2, rows: 3 } }]);
  t.is(today.alerts, 3);

  const draft = (await api('POST', '/subscriptions/shop/tune', { dryRun: true })).body;
  t.notRegex(draft.yaml, /sesame/);
  t.like((await api('POST', '/drafts/backtest', { name: 'shop', yaml: draft.yaml })).body, { total: 1, hints: [] });
  t.like(await api('POST', '/subscriptions/shop/tune', { proposals: ['other'] }), { status: 409 });
  t.like(await api('POST', '/subscriptions/shop/tune', { dryrun: true }), { status: 400 });
  t.is(file(), yaml);
  const ids = proposals.map(({ id }) => id);
  t.like((await api('POST', '/subscriptions/shop/tune', { proposals: ids })).body, { applied: ids });
  t.regex(file(), /^# Mine.[^]*- db.fetched[^]*sesame/);
  t.notRegex(file(), /restricted/);
});
