import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { backtest } from '../../../dist/service/histories/backtest.js';
import { poll } from '../../../dist/service/polling/poll.js';
import { createPollThreads, Executor } from '../../../dist/service/polling/executor.js';
import { httpServer } from '../../support/servers.js';
import { ADDED, day, ids, iso, watching, workspace } from '../../support/workspace.js';

const rowsOf = ({ alerts }) => alerts.flatMap(({ rows }) => rows);

test('a polling query narrows the document, and the filter may start from the name', async (t) => {
  const guide = (...shops) =>
    `<guide>${shops.map(([name, street]) => `<shop><name>${name}</name><at><street>${street}</street></at></shop>`).join('')}</guide>`;
  const { step } = watching(
    t,
    {
      poll: 'select guide.shop where guide.shop.at.# like "%Elm%"',
      filters: [{ chorel: 'select S.name from watch.shop<cre at T> S where T > t[-1]' }],
    },
    { file: 'guide.xml' },
  );
  t.deepEqual(rowsOf(await step(guide(['A', '1 Elm St'], ['B', 'Oak St']))), [{ name: 'A' }]);
  t.is((await step(guide(['A', '1 Elm St'], ['C', 'Oak St']))).status, 'unchanged');
  t.deepEqual(rowsOf(await step(guide(['D', '2 Elm St'], ['A', '1 Elm St']))), [{ name: 'D' }]);
});

test('an error object fails the polling query, even where the label is also the name of the subscription', async (t) => {
  const { step } = watching(t, { poll: 'select watch' });
  await step({ watch: ids(1) });
  await t.throwsAsync(step({ busy: 'later' }), {
    message: /"watch" is neither a variable nor a label of the root; the root has "busy"/,
  });
  t.like((await step({ watch: [] })).changes, { rem: 1 });
});

test('a failed poll is no polling time and no deletion', async (t) => {
  const { step, runtime } = watching(t, { filters: [{ chorel: 'select t[-1], count(db.<rem>item)' }] });
  await step(ids(1));
  for (const broken of ['', '[{"id"', '<html>Busy</html>'])
    await t.throwsAsync(step(broken), { message: /^source\.json: / });
  t.like(await runtime.store.head('watch'), { polls: 1, state: { failures: { count: 3 } } });
  t.deepEqual(rowsOf(await step(ids(1))), [{ time: iso(1), count: 0 }]);
});

test('polling times strictly increase, even when the clock steps back', async (t) => {
  const { step, open } = watching(t);
  await step([1]);
  await t.throwsAsync(step([2], { at: day(1) }), { message: /not after the last poll/ });
  t.is((await step([2], { at: undefined }, open({ now: () => day(0) }))).at, day(1) + 1);
});

test('a dry run stores nothing', async (t) => {
  const { step } = watching(t, { filters: [ADDED] });
  await step(ids(1));
  t.deepEqual(rowsOf(await step(ids(1, 2), { dryRun: true })), ids(2));
  t.deepEqual(rowsOf(await step(ids(1, 2))), ids(2));
});

test('the guard refuses a mass removal until it is forced', async (t) => {
  const { step } = watching(t, { guard: { maxRemoved: '50%' } });
  await step({ total: 4, data: { list: ids(1, 2, 3, 4) } });
  await t.throwsAsync(step({ total: 4 }), { message: /lacks 4 of the 4 records/ });
  t.like((await step({ total: 4, data: { list: ids(1, 2) } })).changes, { rem: 2 });
  t.like((await step({ total: 4 }, { force: true })).changes, { rem: 1 });
});

test('quietFirst and dedupe, live and in a backtest', async (t) => {
  const { step, runtime } = watching(t, { quietFirst: true, filters: [{ ...ADDED, dedupe: '3 days' }] });
  const live = [];
  for (const list of [[1], [1, 2], [1], [1, 2], [1], [1, 2]]) live.push(rowsOf(await step(ids(...list))));
  t.deepEqual(live, [[], ids(2), [], [], [], ids(2)]);
  const past = [];
  for await (const { at, filter, rows } of backtest(runtime, runtime.workspace.subscription('watch')))
    past.push({ at, filter, rows });
  t.deepEqual(
    past,
    [2, 6].map((n) => ({ at: iso(n), filter: 'added', rows: ids(2) })),
  );
});

test('filters run when the bytes have not changed', async (t) => {
  const { step } = watching(t, {
    filters: [{ chorel: 'select R.id from db.item R where R.due <= t[0] and R.due > t[-1]' }],
  });
  const content = [{ id: 1, due: '2025-01-02' }];
  t.deepEqual(
    [rowsOf(await step(content)), rowsOf(await step(content)), rowsOf(await step(content))],
    [[], ids(1), []],
  );
});

test('the same bytes are read again when the settings that shape them change', async (t) => {
  const { step, write, open } = watching(t, { ignore: ['b'] });
  await step({ a: 1, b: 2 });
  write('subscriptions/watch.yaml', { schedule: 'manual', source: { file: 'source.json' } });
  t.like((await step({ a: 1, b: 2 }, {}, open())).changes, { add: 1 });
});

test('from checkpoints, filters give the rows that they give on the whole history', async (t) => {
  const filters = [
    'select R.id, OV, NV from db.item R, R.n<upd at T from OV to NV> where T > t[-1]',
    'select R from db.<rem at T>item R where T >= t[-3]',
    'select R.id, count(select U from R.n<upd at U> where U > t[0] - 12 days) from db.item R',
    'select P from db.<at t[-2]>item R, R.n<at t[-2]> P',
    'select t[-9]',
    'select count(db.<add>item)',
  ];
  for (const chorel of filters) {
    const { step, open, runtime } = watching(t, { filters: [{ chorel }] });
    const live = [];
    for (let n = 0; n < 30; n++) {
      const item = [
        { id: 'lasting', n: n >> 1 },
        { id: n >> 2, n },
      ];
      const { at, alerts } = await step({ item, pad: String(n).padEnd(9000) }, {}, n % 3 ? runtime : open());
      live.push(...alerts.map(({ rows }) => [new Date(at).toISOString(), rows]));
    }
    const whole = [];
    for await (const alert of backtest(runtime, runtime.workspace.subscription('watch')))
      whole.push([alert.at, alert.rows]);
    t.deepEqual(live, whole, chorel);
    t.true(whole.length > 15);
    const loaded = await open().executor.cache.take({
      subscription: runtime.workspace.subscription('watch'),
      head: await runtime.store.head('watch'),
      version: { kind: 'unchanged', at: day(31) },
    });
    t.is(loaded.doem.partial, !chorel.includes('<add>'), chorel);
  }
});

test('the cache lets go of the old changes of a small history, unless a filter looks at them', async (t) => {
  for (const [since, isKept] of [
    ['t[-1]', false],
    ['t[-30]', true],
  ]) {
    const chorel = `select R.id, OV, NV from db.item R, R.n<upd at T from OV to NV> where T > ${since}`;
    const { step, runtime } = watching(t, { filters: [{ chorel }, ADDED], keys: { item: 'id' } });
    const live = [];
    for (let n = 0; n < 40; n++) {
      const { at, alerts } = await step([{ id: 'lasting', n }, { id: n }]);
      live.push(...alerts.map(({ rows }) => [new Date(at).toISOString(), rows]));
    }
    const whole = [];
    for await (const alert of backtest(runtime, runtime.workspace.subscription('watch')))
      whole.push([alert.at, alert.rows]);
    t.deepEqual(live, whole);
    t.is(runtime.executor.cache.peek('watch').doem.annotated.length > 16, isKept);
  }
});

test('a filter that names a label which the history never had gets a warning', async (t) => {
  const { step } = watching(t, { filters: [{ chorel: 'select R.prise from db.item R' }] });
  t.regex(
    (await step([{ price: 1 }])).warnings[0],
    /watch\.yaml:1:\d+: the history has never had the label "prise"; did you mean "price"/,
  );
});

test("a variable's value is in no error and in no stored file", async (t) => {
  const { url } = await httpServer(t, () => ({ status: 403 }));
  const subscription = {
    schedule: 'manual',
    alertAfterFailures: 1,
    source: { url: `${url}?key=\${KEY}` },
    notify: [{ webhook: `${url}\${KEY}` }],
  };
  const { dir, open } = workspace(t, { 'subscriptions/watch.yaml': subscription }, { KEY: 'hunter2' });
  const runtime = open();
  await t.throwsAsync(poll(runtime, runtime.workspace.subscription('watch')), { message: /\?key=\$\{KEY\}: HTTP 403/ });
  const folder = join(dir, 'snapshots/watch');
  const stored = readdirSync(folder)
    .filter((name) => name !== 'locks')
    .map((name) => readFileSync(join(folder, name), 'utf8'))
    .join();
  t.regex(stored, /qss\.failing/);
  t.notRegex(stored, /hunter2/);
});

test('a slip in keys, ignore or the polling query gets a warning, and a slip in keys does no harm', async (t) => {
  const { step } = watching(t, { poll: 'select item where not item.hiden', keys: { item: 'ID' }, ignore: ['prise'] });
  const list = (price) => [
    { id: 1, price, hidden: false },
    { id: 2, price: 4 },
  ];
  t.regex(
    (await step(list(3))).warnings.join(),
    /does not have the label "hiden"; did you mean "hidden"[^]*"ID"; did you mean "id"/,
  );
  const { changes, warnings } = await step(list(5));
  t.deepEqual(changes, { cre: 0, upd: 1, add: 0, rem: 0 });
  t.regex(warnings.join(), /matches "prise"; did you mean "price"/);
});

test('a large file that is as it was needs no thread, and one changed byte at its end is found', async (t) => {
  const { step, runtime } = watching(t, { quietFirst: true, filters: [{ on: 'changed' }] });
  const threads = createPollThreads(runtime);
  t.teardown(() => threads.close());
  const version = (price) => [{ id: 1, text: 'x'.repeat(600_000), price }];
  await step(version(1));
  const daemon = { ...runtime, executor: new Executor(runtime.store, { threads }) };
  t.is((await step(version(1), {}, daemon)).status, 'unchanged');
  t.is(threads.size, 0);
  t.like(rowsOf(await step(version(2), {}, daemon)), [{ 'old-value': 1, 'new-value': 2 }]);
  t.is((await step(version(2), {}, daemon)).status, 'unchanged');
  t.like(rowsOf(await step(version(1), {}, daemon)), [{ 'old-value': 2, 'new-value': 1 }]);
});
