import test from 'ava';
import { snapshotAt } from '../../dist/doem/snapshot.js';
import { propagate } from '../../dist/evo/propagation.js';
import { reduceAt } from '../../dist/evo/reduction.js';
import { parseMssd } from '../../dist/moem/mssd.js';
import { NOTHING, originOf } from '../../dist/oem/change.js';
import { formatSsd } from '../../dist/oem/ssd.js';
import { EvopathQuery } from '../../dist/query/evopath/evopath.js';
import { Views } from '../../dist/query/views.js';
import { graphHistory, historyOf, property, random, versions } from '../support/histories.js';
import { site } from '../support/site.js';
import { iso, watching, workspace } from '../support/workspace.js';

function evoOf(origin, changeSets) {
  const views = new Views(origin, { evo: true, worlds: [] });
  for (const changeSet of changeSets) views.apply(changeSet);
  return views.evo;
}

function holdsItsLaws(t, evo, next) {
  const { doem } = evo;
  const pick = (list) => list[Math.floor(next() * list.length)];
  // Complex changes put versions between the others, and must disturb neither law.
  for (const id of evo.changes.length ? ['x', 'y'] : []) {
    const of = [1, 2]
      .map(() => pick(evo.changes).at)
      .map((at) => (doem.clock === 'dates' ? new Date(at).toISOString() : String(at)));
    evo.group({ change: 'grouped', id, on: pick([...doem.allNodes()]).id, of: [...of, 'x'] });
  }
  const timespans = propagate(evo);
  for (const node of doem.allNodes())
    for (const version of evo.objectOf(node).versions) t.deepEqual(version.timespan, timespans.get(version) ?? []);
  for (const time of doem.times.flatMap((at) => [at - 1, at]))
    t.is(formatSsd(reduceAt(evo, time)), formatSsd(snapshotAt(doem.root, time)));
}

test('on documents, the two propagations agree, and the reduction is the DOEM snapshot', (t) =>
  property(
    t,
    [versions, random],
    (t, documents, next) => holdsItsLaws(t, evoOf(NOTHING, historyOf(documents).changeSets), next),
    100,
  ));

test('on graphs with shared objects and no cycle, the propagations and the snapshots agree too', async (t) => {
  const seen = { sound: 0, cyclic: 0 };
  await property(t, [random], (t, next) => {
    const { origin, changeSets } = graphHistory(
      next,
      'integers',
      '{a: &1 {b: &2 1, c: &3 "x", a: &4 {b: &5 2}}, a: &6 {b: &7 "2", c: &4, b: &8 {}}, b: &9 null}',
    );
    const evo = evoOf(origin, changeSets);
    const loops = (node, above = []) =>
      above.includes(node.id) || node.arcs.some(({ child }) => loops(child, [...above, node.id]));
    try {
      evo.requireSound();
    } catch (error) {
      seen.cyclic++;
      return t.regex(error.message, /has a cycle/);
    }
    seen.sound++;
    t.false(evo.doem.times.some((at) => loops(snapshotAt(evo.doem.root, at))));
    holdsItsLaws(t, evo, next);
  });
  t.true(seen.sound > 30 && seen.cyclic > 30, JSON.stringify(seen));
});

const small = () =>
  evoOf(originOf(parseMssd('&0 {a: &1 {n: &2 1, "x y": 5}, a: &3 {n: &4 7}}').root, 'integers'), [
    { at: 2, ops: [['updNode', 2, 2]], layouts: [] },
    {
      at: 4,
      ops: [
        ['updNode', 2, 3],
        ['addArc', 1, 'm', 4],
      ],
      layouts: [],
    },
    { at: 6, ops: [['remArc', 0, 'a', 1]], layouts: [] },
  ]);

for (const [query, expected] of Object.entries({
  '//n[ts() equals {[2..4)}]': [2],
  '//n[ts() equals {2, 3}]': [2],
  '//n[ts() in {t[-1]..5}]': [3],
  '//n[ts() meets {1, 6}]': [7, 1],
  '//n[ts() not meets {start..3}]': [3],
  '//n[not(ts() contains {(1..3]})]': [1, 3],
  '/a/n[last()] | //`x y`': [7, 3, 5],
  '/child::a[m]/m': [7],
  '//n[. = 7]/../n[. < 2 or . > 6]': [1, 7],
  '//n[evo-before() <//update[new() = 3]>][evo-after <//update>]': [2],
  '</*[evo-after() /a[count(m) = 1]]>': ['add'],
  '<//*[ts() in {now - 2..now}][evo-before() /]>': ['remove'],
}))
  test(query, (t) =>
    t.deepEqual(
      new EvopathQuery(query).run(small()).map((row) => Object.values(row)[0]),
      expected,
    ),
  );

test('a fault is shown at its place', (t) => {
  const faults = {
    '//a[ts() near {1}]': /1:10/,
    '//a[evo-after() //b]': /takes a change path/,
    '//a[cont(b) = 1]': /unknown function "cont".*count/,
    '//a[ts() in {3..1}]': /ends before it starts/,
    '//a[ts() in {2025-01-01}]': /times are integers/,
  };
  for (const [query, message] of Object.entries(faults))
    t.throws(() => new EvopathQuery(query).run(small()), { message });
});

test('a poll recognises changes, which alert, show in the log and survive an export', async (t) => {
  const changes = {
    'price-cut': 'select P from db.item P, P.price<upd at T from OV to NV> where T = t[0] and NV < OV',
    delisted: 'select P from db.<rem at T>item P where T = t[0]',
    touched: 'select db.item',
  };
  const filters = [{ name: 'named', evopath: '<//price-cut[ts() in {t[0]}]> | <//delisted[ts() in {t[0]}]>' }];
  const { step, out, write, json } = watching(t, { keys: { item: 'id' }, changes, filters });
  const rows = async (...prices) => (await step(prices.map((price, id) => ({ id, price })))).alerts[0]?.rows;
  t.is(await rows(5, 5, 5), undefined);
  t.deepEqual(await rows(4, 5), [
    { change: 'price-cut', at: iso(2), on: 'item[0]', of: ['price: 5 → 4'] },
    { change: 'delisted', at: iso(2), on: 'item[2]', of: ['remove item[2]'] },
  ]);
  t.is(await rows(6, 5), undefined);
  t.regex(await out('log', 'watch'), /\* price-cut on item\[0\]/);
  t.regex(await out('backtest', 'watch'), /delisted/);
  write('copy.jsonl', await out('export', 'watch'));
  const { rows: touched } = await json(
    'query',
    'copy.jsonl',
    '<//touched[ts() in {t[-1]..now}]>',
    '--lang',
    'evopath',
    '--json',
  );
  t.deepEqual(
    touched.map(({ at, on }) => [at, on]),
    [
      [iso(2), 'item[0]'],
      [iso(3), 'item[0]'],
    ],
  );
});

test('a change that can name nothing, or would name too much, gets a warning', async (t) => {
  const { step } = watching(t, {
    changes: { value: 'select NV from db.n<upd at T to NV> where T = t[0]', ever: 'select db.n<upd>' },
  });
  await step({ n: 1 });
  t.regex((await step({ n: 2 })).warnings.join(), /selects only computed values.*matches earlier changes too/s);
});

test("a mediator's copy is followed back to its origin, and on to what became of that", async (t) => {
  const { write, out, json } = workspace(t, {
    'subscriptions/a.yaml': { schedule: 'manual', source: { file: 'a.json' }, keys: { miRNA: 'n' } },
    'subscriptions/b.yaml': {
      schedule: 'manual',
      source: { sources: { bank: { subscription: 'a' }, own: { file: 'own.json' } } },
      poll: 'select T.target, M.ID from db.bank.miRNA M, db.own T where T.n = M.n',
    },
    'subscriptions/c.yaml': { schedule: 'manual', source: { sources: { all: { subscription: 'b' } } } },
    // This edge's target has the ID's value, but that does not make it a copy.
    'own.json': [{ n: 2, target: 'm1' }],
  });
  const ask = async (name, query) => (await json('query', name, query, '--lang', 'evopath', '--json')).rows;
  const bank = (ID) =>
    write('a.json', {
      miRNA: [
        { n: 1, ID: 'm1' },
        { n: 2, ID },
      ],
    });
  bank('m1');
  for (const name of ['a', 'b', 'c']) await out('poll', name);
  bank('m1-2');
  await out('poll', 'a');
  const clones = await ask('b', "<//clone[evo-after() //item[ID = 'm1']]>");
  t.like(clones, [{ label: 'ID', new: 'm1' }]);
  t.deepEqual(await ask('b', '//ID[evo-after() <//clone>]'), [{ ID: 'm1' }]);
  const [name, id] = clones[0].origin.split('#');
  t.deepEqual([clones.length, await ask(name, `//*[id() = ${id}]`)], [1, [{ ID: 'm1' }, { ID: 'm1-2' }]]);
  t.deepEqual(
    (await ask('c', '<//*>')).map(({ change, origin }) => [change, origin]),
    [['clone', 'b#0']],
  );
});

test('the API names earlier changes, within one another and over several times', async (t) => {
  const { api, out } = await site(t, { 'subscriptions/a.yaml': { source: { push: true } } });
  const post = (path, body) => api('POST', `/subscriptions/a/${path}`, body);
  const ask = async (query, at) => (await post('query', { query, lang: 'evopath', at })).body.rows;
  for (const n of [1, 2, 3, 4]) await post(`push?at=${iso(n)}`, { n });
  t.deepEqual(await ask('<//rise>'), []);
  t.like(await post('changes', { change: 'rise', id: 'r', of: ['2025-01-02', iso(3)] }), { status: 201 });
  await post('changes', { change: 'trend', of: ['r', iso(4)] });
  for (const body of [
    { change: 'x', of: ['nothing'] },
    { change: 'update', of: ['r'] },
    { change: 'x', id: 'r', of: ['r'] },
  ])
    t.like(await post('changes', body), { status: 400 });
  t.like(await ask('</trend/rise/update>'), [{ new: 2 }, { new: 3 }]);
  t.deepEqual(
    (await ask('</*[update]>', iso(3))).map(({ change }) => change),
    ['rise'],
  );
  t.deepEqual(
    (await api('GET', '/subscriptions/a/timeline')).body.changes.map(({ names }) => names),
    [[], [], ['rise'], ['trend']],
  );
  t.regex(await out('log', 'a', '--since', iso(4)), /trend on \//);
  await out('verify');
});
