import test from 'ava';
import { poll } from '../../../dist/service/polling/poll.js';
import { day, watching, workspace } from '../../support/workspace.js';

const ANY = { quietFirst: true, filters: [{ on: 'any' }] };

test('ignore takes wildcards, and patterns within text', async (t) => {
  const ignore = ['*_at', { pattern: '\\(\\d+ views\\)', in: 'title' }, { pattern: '^#.*' }];
  const { step, json } = watching(t, { ignore });
  const version = (n) => ({ seen_at: n, title: `A (${n} views) B`, note: '(1 views)', lines: [`# at ${n}`, 'x'] });
  await step(version(1));
  t.is((await step(version(2))).status, 'unchanged');
  t.deepEqual(await json('show', 'watch'), { title: 'A B', note: '(1 views)', lines: ['x'] });
});

test('a key may be part of a value', async (t) => {
  const { step } = watching(t, { keys: { item: { field: 'url', pattern: '/p/(\\d+)' } } });
  await step([{ url: '/p/1?s=a' }, { url: '/p/2?s=a' }]);
  t.deepEqual((await step([{ url: '/p/3?s=a' }, { url: '/p/1?s=b' }])).summary, { added: 1, removed: 1, updated: 1 });
});

/** Polls each version under its own settings, and gives the rows of the last poll. */
async function retuned(t, ...steps) {
  const { write, open } = workspace(t);
  let alerts;
  for (const [i, [settings, version]] of steps.entries()) {
    write('subscriptions/a.yaml', { schedule: 'manual', source: { file: 'a.json' }, ...ANY, ...settings });
    write('a.json', version);
    const runtime = open();
    ({ alerts } = await poll(runtime, runtime.workspace.subscription('a'), { at: day(i + 1) }));
  }
  return alerts.flatMap(({ rows }) => rows);
}

const noisy = (n, ...values) => values.map((v) => ({ v, meta: { a: `a${n}${v}`, b: [`b${n}${v}`] }, c: `c${n}${v}` }));
const HIDDEN = { ignore: ['meta', 'c'] };

test('a change of ignore announces nothing but what the source itself did', async (t) => {
  t.deepEqual(await retuned(t, [{}, noisy(1, 1, 2)], [HIDDEN, noisy(2, 2, 1, 3)]), [
    { event: 'added', item: { v: 3 } },
  ]);
  t.deepEqual(await retuned(t, [HIDDEN, noisy(1, 1, 2)], [{}, noisy(2, 2, 1, 3)]), [
    { event: 'added', item: noisy(2, 3)[0] },
  ]);
  t.deepEqual(await retuned(t, [HIDDEN, noisy(1, 1, 2)], [{}, noisy(1, 1, 2)], [{}, noisy(1, 2, 1)]), []);
  const scrubbed = { ignore: [{ pattern: '@\\d+' }] };
  t.deepEqual(await retuned(t, [{}, ['a @1', '@1']], [scrubbed, ['a @2', '@2', 'b @2']]), [
    { event: 'added', item: 'b' },
  ]);
  t.deepEqual(await retuned(t, [scrubbed, ['a @1', '@1']], [{}, ['a @2', '@2']]), []);
});

test('a change of keys announces no old record', async (t) => {
  const records = [
    { id: 1, name: 'a' },
    { id: 2, name: 'b' },
  ];
  t.deepEqual(
    await retuned(t, [{ keys: { item: 'id' } }, records], [{ keys: { item: 'name' } }, records.toReversed()]),
    [],
  );
});
