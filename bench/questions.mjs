// Questions about the past, at one and ten times the size, beside SQLite on the tables that `qss export` writes.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import sqlite from 'node-sqlite3-wasm';
import { diff } from '../dist/diff/diff.js';
import { Doem } from '../dist/doem/doem.js';
import { parseQuery } from '../dist/query/languages.js';
import { compileShorthand } from '../dist/query/chorel/shorthand.js';
import { rowsOf } from '../dist/query/query.js';
import { Views } from '../dist/query/views.js';
import { folder, medians, quantile, time, timeQss } from './support.mjs';

const RULES = { keys: { item: ['id'] } };
const OPTIONS = { keyFields: (path) => RULES.keys[path] };
const HOUR = 3_600_000;
const timeOf = (poll) => Date.UTC(2024, 0, 1) + poll * HOUR;

/** Each version has twelve new prices, one record less, and one more, which at every third poll is one that had left. */
function* versions(count, polls) {
  const record = (id) => ({
    id,
    title: `Product ${id.toString(36)}`,
    kind: `k${id % 50}`,
    price: 100 + ((id * 7919) % 800),
  });
  const list = Array.from({ length: count }, (_, id) => record(id));
  const gone = [];
  for (let poll = 0; poll < polls; poll++) {
    for (let k = 0; k < 12; k++) list[(poll * 131 + k * 17) % count].price += k % 2 ? 1 : -1;
    gone.push(list.shift());
    list.push(poll % 3 === 2 ? gone.shift() : record(count + poll));
    yield { poll, list };
  }
}

async function imported(count, polls) {
  const files = {};
  for (const { poll, list } of versions(count, polls))
    files[`${new Date(timeOf(poll)).toISOString().replace(/[-:]|\.000/g, '')}.json`] = JSON.stringify(list);
  const dir = folder({ 'subscriptions/a.yaml': { schedule: 'manual', source: { file: 'a.json' }, ...RULES } });
  await timeQss(dir, 'import', 'a', folder(files));
  return dir;
}

function changeSetsOf(count, polls) {
  const doem = new Doem();
  const changeSets = [];
  for (const { poll, list } of versions(count, polls)) {
    const { ops, layouts } = diff(doem, list, RULES);
    changeSets.push({ at: timeOf(poll), ops, layouts });
    doem.apply(changeSets.at(-1));
  }
  return changeSets;
}

/** Applies each change set to new views, and calls `after` with them. */
function build(changeSets, needs, after) {
  const views = new Views(undefined, { worlds: [], ...needs });
  for (const changeSet of changeSets) {
    views.apply(changeSet);
    after?.(views);
  }
  return views;
}

const NOW = 'select * from records where _removed is null';
const QUESTIONS = [
  [
    'A join',
    'select count(A) as n from item A, item B where A.title = B.title',
    `with item as materialized (${NOW}) select count(*) as n from item A join item B on A.title = B.title`,
  ],
  [
    'A group for each record',
    'select I.title, count(I) as n from item I group by I.title',
    `select title, count(*) as n from (${NOW}) group by title`,
  ],
  [
    "The records above their kind's average",
    'select P.id from item P where P.price > avg(select Q.price from item Q where Q.kind = P.kind)',
    `select id from (select id, price, avg(price) over (partition by kind) as mean from (${NOW})) where price > mean`,
  ],
  [
    'The lowest price that each record has had',
    'select P.id, min(H.value) from item P, held(P.price) H group by P',
    `select _key, min(price) from versions where _key in (select _key from (${NOW})) group by _key`,
  ],
];

const FILTERS = [
  ['on: new', 'chorel', compileShorthand({ on: 'new' }, RULES)],
  ['on: stale', 'chorel', compileShorthand({ on: 'stale', for: 24 * HOUR }, RULES)],
  [
    'lowest(90 days)',
    'chorel',
    compileShorthand({ on: 'changed', fields: ['price'], where: 'new < lowest(90 days)' }, RULES),
  ],
  [
    'a subquery on removed records',
    'chorel',
    'select P.id from db.<add at T>item P where T > t[-1] and not exists(select O from db.<rem>item O where O.id = P.id)',
  ],
  [
    'MQL on t[-1] and t[0]',
    'mql',
    'select K, A, B from db.item <P>, [d=t[-1]]<P>.price A, [d=t[0]]<P>.price B, <P>.id K where B < A',
  ],
];

const SIZES = [1000, 10_000];
const POLLS = 200;
const records = (count) => `${count.toLocaleString('en')} records`;

/** The queries on a loaded history, and on an open database. qss builds its indexes anew for each run. */
async function* queries() {
  const times = [];
  for (const count of SIZES) {
    const dir = await imported(count, POLLS);
    await timeQss(dir, 'export', 'a', '--format', 'sqlite', '--output', join(dir, 'a.db'));
    const database = new sqlite.Database(join(dir, 'a.db'), { readOnly: true });
    const changeSets = changeSetsOf(count, POLLS);
    const histories = Array.from({ length: 5 }, () => build(changeSets, {}));
    for (const [i, [name, chorel, sql]] of QUESTIONS.entries()) {
      const ask = (views) => rowsOf(parseQuery(chorel, {}), views, OPTIONS);
      const fresh = [...histories];
      let rows;
      const [ours, theirs] = await medians(
        histories.length,
        () => time(() => (rows = ask(fresh.pop()))),
        () => time(() => database.all(sql)),
      );
      const expected = database.all(sql);
      assert.deepEqual([rows.length, rows[0].n], [expected.length, expected[0].n], name);
      yield { work: `${name}, ${records(count)}`, ours, against: 'SQLite', theirs, most: 10 };
      if (times[i]) yield { work: 'The same', ours, against: records(SIZES[0]), theirs: times[i], most: 20 };
      times[i] = ours;
    }
    database.close();
  }
}

/** The median time of a filter at one poll, while the history grows. */
async function* filters() {
  const logs = [changeSetsOf(1000, POLLS), changeSetsOf(10_000, POLLS), changeSetsOf(1000, 10 * POLLS)];
  for (const [name, lang, text] of FILTERS) {
    const measure = (changeSets) => {
      const query = parseQuery(text, { lang });
      const times = [];
      let rows = 0;
      build(changeSets, { moem: lang === 'mql' }, (views) => {
        const started = performance.now();
        rows += rowsOf(query, views, OPTIONS).length;
        times.push(performance.now() - started);
      });
      assert(rows > changeSets.length / 4, name);
      return quantile(times.slice(-POLLS / 2), 0.5);
    };
    // The first run warms the engine up.
    measure(logs[2]);
    const [small, large, long] = logs.map(measure);
    const against = `${records(1000)}, ${POLLS} polls`;
    yield { work: `A filter with ${name}, ${records(10_000)}`, ours: large, against, theirs: small, most: 3 };
    yield { work: `The same, ${records(1000)} and ten times the polls`, ours: long, against, theirs: small, most: 3 };
  }
}

/** One old week, as a whole process, in a history of 2,000 polls and in one of 20,000. */
async function* oldWindow() {
  const query = 'select P.id, NV from item P, P.price<upd at T to NV> where T >= 2024-01-08 and T < 2024-01-15';
  const dirs = [await imported(100, 2000), await imported(100, 20_000)];
  const [short, long] = await medians(7, ...dirs.map((dir) => () => timeQss(dir, 'query', 'a', query, '--json')));
  yield {
    work: 'An old week of 20,000 polls, whole process',
    ours: long,
    against: 'Of 2,000 polls',
    theirs: short,
    most: 1.5,
  };
}

export async function* questions() {
  yield* queries();
  yield* filters();
  yield* oldWindow();
}
