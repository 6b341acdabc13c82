import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { ADDED, day, ids, iso, watching } from '../../support/workspace.js';

test('old changes fold into the original snapshot, and no old record is announced again', async (t) => {
  const mql = { name: 'mql', mql: 'select K from db.item <P>, [d=t[0]]<P>.id K where not exists([d=t[-1]]<P>.id)' };
  const { step, open, runtime, json, out, qss, dir } = watching(t, {
    retain: '3 days',
    quietFirst: true,
    filters: [ADDED, mql],
  });
  const version = (n) => [{ id: 0 }, { id: n, text: `${n}`.padEnd(20_000) }];
  await step(version(1));
  for (let n = 2; n <= 12; n++) {
    const { alerts, warnings } = await step(version(n), {}, n % 3 ? runtime : open());
    t.deepEqual([alerts.map(({ rows }) => rows), warnings], [[ids(n), ids(n)], []]);
  }
  t.deepEqual((await out('log', 'watch')).match(/^2025.*/gm), [10, 11, 12].map(iso));
  t.deepEqual(await json('show', 'watch', '--at', iso(9)), version(9));
  t.regex((await qss('show', 'watch', '--at', iso(8))).stderr, /folded away/);
  t.is((await out('backtest', 'watch', '--json')).trim().split('\n').length, 6);
  t.true(readdirSync(join(dir, 'snapshots/watch')).filter((file) => file.startsWith('segment')).length <= 2);
  t.regex(await out('verify'), /sound/);
});

test("a deleted subscription's history stays until it is forgotten", async (t) => {
  const { step, dir, json, qss, out } = watching(t);
  await step(ids(1));
  rmSync(join(dir, 'subscriptions/watch.yaml'));
  t.like(await qss('forget', 'watch'), { code: 2 });
  t.deepEqual(await json('show', 'watch'), ids(1));
  await out('forget', 'watch', '--yes');
  t.deepEqual(readdirSync(join(dir, 'snapshots')), ['.gitattributes', '.gitignore']);
});

test('a clock that leaps a year ahead folds nothing, unless it stays there for a day', async (t) => {
  const { step, open } = watching(t, { retain: '30 days' });
  const pollAt = async (now, n) => {
    const runtime = open({ now: () => now });
    await step(ids(n), { at: undefined }, runtime);
    return (await runtime.store.head('watch')).firstPoll;
  };
  const times = [day(1), day(2), day(367), day(367) + 60_000, day(2) + 120_000];
  for (const [n, now] of times.entries()) t.is(await pollAt(now, n), day(1));
  t.is(await pollAt(day(368) + 1, 9), day(2));
});
