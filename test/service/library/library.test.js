import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import test from 'ava';
import * as qss from '../../../dist/index.js';
import { httpServer } from '../../support/servers.js';
import { ADDED, day, eventually, ids, iso, workspace } from '../../support/workspace.js';

const { diff, History, RequestError, Service, WorkError } = qss;
const priced = (price) => [{ id: 'a', price }];

test('these are all the names that it exports', (t) => {
  t.deepEqual(Object.keys(qss), ['History', 'QssError', 'RequestError', 'Service', 'WorkError', 'diff']);
});

test('diff follows its rules, and takes values as JSON has them', (t) => {
  t.deepEqual(diff(ids(1, 2), ids(2, 1)), []);
  t.deepEqual(diff({ a: 1, at: 1 }, { a: 1, at: 2, none: undefined }, { ignore: ['at'] }), []);
  t.like(diff({ p: [1, 2] }, { p: [2, 1] }, { ordered: ['p'] }), [
    { old: 1, new: 2 },
    { old: 2, new: 1 },
  ]);
  t.deepEqual(diff({}, { on: new Date(day(1)), n: 2n ** 64n }), [
    { change: 'added', path: 'on', new: iso(1) },
    { change: 'added', path: 'n', new: 2n ** 64n },
  ]);
  const loop = {};
  loop.loop = loop;
  for (const bad of [undefined, loop, () => 1, { a: [new Set([1])] }])
    t.throws(() => diff({}, bad), { name: 'RequestError' });
  t.throws(() => diff({}, {}, { ignored: 'a' }), { message: /did you mean "ignore"/ });
  t.throws(() => diff({}, {}, { keys: 'id' }), { message: /"keys" should be a mapping/ });
});

test('a history answers in each language, as it grows and as it was', (t) => {
  const history = new History({ keys: { item: 'id' } });
  const asked = (at) => [
    history.query('select NV as p from db.item.price<upd to NV>', { at }).length,
    history.query('select P from db.item.price P', { lang: 'mql', at }).length,
    history.query('<//update>', { lang: 'evopath', at }).length,
  ];
  history.add(priced(1), new Date(day(1)));
  t.deepEqual(history.add(priced(2), day(2)), [{ change: 'updated', path: 'item[a].price', old: 1, new: 2 }]);
  t.deepEqual(asked(), [1, 2, 1]);
  history.add(priced(3), iso(3));
  t.deepEqual(
    [asked(), asked(iso(2))],
    [
      [2, 3, 2],
      [1, 2, 1],
    ],
  );
  t.deepEqual([history.snapshot(iso(2)), history.snapshot()], [priced(2), priced(3)]);
  t.like(history.changes(iso(1)), [{ old: 1, new: 3 }]);
  for (const wrong of [
    () => history.add(priced(4), iso(3)),
    () => history.add(priced(4), new Date('never')),
    () => history.query('select itme'),
    () => history.query('select db', { lang: 'sql' }),
  ])
    t.throws(wrong, { instanceOf: RequestError });
  t.deepEqual(
    history.times,
    [1, 2, 3].map((n) => new Date(day(n))),
  );
});

test('a service polls, delivers and answers, before and after it is started', async (t) => {
  const hook = await httpServer(t);
  const settings = {
    schedule: 'manual',
    source: { file: 'a.json' },
    filters: [ADDED],
    notify: [{ webhook: '${HOOK}' }],
  };
  const { dir, write } = workspace(t, { 'subscriptions/a.yaml': settings, 'a.json': ids(1) });
  const service = new Service(dir, { variables: { HOOK: hook.url } });
  t.teardown(() => service.close());
  const [alerts, failures] = [[], []];
  service.on('alert', ({ rows }) => alerts.push(...rows)).on('failure', (name) => failures.push(name));
  t.deepEqual(await service.subscriptions(), ['a']);
  t.like(await service.poll('a', { dryRun: true }), { alerts: [{ rows: ids(1) }] });
  t.like(await service.poll('a', { at: iso(1) }), { status: 'changed', at: new Date(day(1)) });
  t.is(hook.requests.length, 1);
  write('a.json', '[');
  await t.throwsAsync(service.poll('a'), { instanceOf: WorkError, message: /not valid JSON/ });
  await t.throwsAsync(service.query('../b', 'select db'), { instanceOf: RequestError });

  await service.start();
  write('a.json', ids(1, 2));
  await service.poll('a', { dryRun: true });
  write('subscriptions/a.yaml', { ...settings, schedule: 'every second' });
  await eventually(() => hook.requests.length === 2);
  t.deepEqual([alerts, failures], [ids(1, 2), ['a']]);
  t.deepEqual(await service.query('a', 'select db.item.id', { at: iso(1) }), ids(1));
  t.deepEqual(await service.snapshot('a'), ids(1, 2));
  const paths = [];
  for await (const { changes } of service.log('a', { since: iso(2) })) paths.push(...changes.map(({ path }) => path));
  t.deepEqual(paths, ['item[2]']);
});

test('a service that is closed while it starts lets the process end', async (t) => {
  const { dir } = workspace(t, { 'subscriptions/a.yaml': { source: { push: true } } });
  const program = `import { Service } from 'qss';
    const service = new Service(process.argv[1]);
    await Promise.all([service.start(), service.close()]);`;
  await t.notThrowsAsync(
    promisify(execFile)(process.execPath, ['--input-type=module', '-e', program, dir], { timeout: 60_000 }),
  );
});
