import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import Ajv from 'ajv';
import test from 'ava';
import { parse } from 'yaml';
import { ChorelQuery } from '../dist/query/chorel/chorel.js';
import { Mismatches } from '../dist/query/mismatches.js';
import { MqlQuery } from '../dist/query/mql/mql.js';
import { readHistoryFile } from '../dist/sources/history-file.js';
import { historyOf, moemOf } from './support/histories.js';
import { watching, workspace } from './support/workspace.js';

function blocks(page, language) {
  const text = readFileSync(new URL(`../${page}`, import.meta.url), 'utf8');
  return [...text.matchAll(new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, 'gm'))].map(([, block]) => block.trim());
}

const shop = historyOf(
  blocks('docs/cookbook.md', 'jsonl')[0]
    .split('\n')
    .map((line) => JSON.parse(line)),
  { keys: { product: 'sku' } },
);

const shownRows = (example) => [...example.matchAll(/^--> (.*)/gm)].map(([, row]) => JSON.parse(row));

for (const example of blocks('docs/cookbook.md', 'chorel')) {
  test(`cookbook: ${example.split('\n')[0]}`, (t) => {
    const { doem } = shop;
    const query = new ChorelQuery(example);
    const mismatches = new Mismatches();
    t.deepEqual(query.run(doem, { mismatches }), shownRows(example));
    t.deepEqual([...query.warnings(doem), ...mismatches.warnings(example)], []);
  });
}

test("the README's filters fire as it says", async (t) => {
  const filters = blocks('README.md', 'yaml').flatMap((block) => parse(block).filters);
  const { step } = watching(t, { filters });
  const fired = [];
  for (const price of [10, 8, 12, 9, 7])
    fired.push((await step({ products: [{ id: 1, title: 'Kettle', price }] })).alerts.map(({ filter }) => filter));
  t.deepEqual(fired, [['added'], ['changed', 'lowest in 90 days'], [], ['changed'], ['changed', 'lowest in 90 days']]);
});

test('the example of a history file is valid', (t) => {
  t.is(readHistoryFile(blocks('docs/histories.md', 'jsonl')[0].split('\n'), 'f').doem.times.length, 2);
});

for (const example of blocks('docs/mql.md', 'mql')) {
  test(`MQL: ${example.split('\n')[0]}`, (t) => {
    const moem = moemOf(shop.changeSets);
    t.deepEqual(new MqlQuery(example).run(moem), shownRows(example));
  });
}

for (const example of blocks('docs/evopath.md', 'evopath')) {
  test(`evo-path: ${example.split('\n')[0]}`, async (t) => {
    const { json } = workspace(t, { 'shop.jsonl': blocks('docs/evopath.md', 'jsonl')[0] });
    t.deepEqual(await json('query', 'shop.jsonl', example.split('\n')[0], '--lang', 'evopath', '--json'), {
      rows: shownRows(example),
    });
  });
}

test("the library's example prints what it says", async (t) => {
  const [example] = blocks('docs/library.md', 'js');
  const { stdout } = await promisify(execFile)(process.execPath, ['--input-type=module', '-e', example]);
  t.is(
    stdout.replace(/\s/g, ''),
    example
      .match(/(?<=\/\/ ).*/g)
      .join('')
      .replace(/\s/g, ''),
  );
});

test("the JSON Schema takes the manual's settings, and knows a misspelt key at any depth", async (t) => {
  const { json } = workspace(t);
  const [isSubscription, isConfig] = await Promise.all(
    ['subscription', 'config'].map(async (kind) => new Ajv({ strictTypes: false }).compile(await json('schema', kind))),
  );
  const pages = readdirSync(new URL('../docs', import.meta.url)).filter(
    (name) => name.endsWith('.md') && name !== 'operations.md',
  );
  const examples = pages.flatMap((page) => blocks(`docs/${page}`, 'yaml')).map((block) => parse(block));
  t.true(examples.length > 5);
  for (const example of examples) t.true(isSubscription(example) || isConfig(example), JSON.stringify(example));
  for (const wrong of [
    { filters: { onn: 'added' } },
    { notify: ['ops', { webhok: 'x' }] },
    { source: { sources: { a: { uri: 'x' } } } },
  ]) {
    t.false(isSubscription(wrong));
    t.false(isConfig({ subscriptions: [wrong] }));
  }
});

test("the README's price drop compares prices on a page as amounts", async (t) => {
  const { step } = watching(t, { keys: { item: 'id' }, filters: [{ on: 'changed', where: 'new < old' }] });
  const fired = [];
  for (const price of ['$1,030.00', '$999.00', '$1,200.00']) fired.push((await step([{ id: 1, price }])).alerts.length);
  t.deepEqual(fired, [0, 1, 0]);
});
