import { execFileSync } from 'node:child_process';
import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { parse } from 'csv-parse/sync';
import sqlite from 'node-sqlite3-wasm';
import { writeCsvFolder } from '../../dist/service/export/csv.js';
import { writeSqlite } from '../../dist/service/export/sqlite.js';
import { tablesOf } from '../../dist/service/export/tables.js';
import { openHistory } from '../../dist/service/histories/open-history.js';
import { iso, MAIN, watching, workspace } from '../support/workspace.js';

/** Opens a database, and gives a function from SQL to rows as lists. */
function opened(t, file) {
  const database = new sqlite.Database(file, { readOnly: true });
  t.teardown(() => database.close());
  return (sql) => database.all(sql).map(Object.values);
}

async function shop(t) {
  const place = watching(t, { keys: { product: 'sku' } });
  for (const price of [10, 8]) await place.step({ title: 'Shop', product: [{ sku: 'k', price }] });
  return place;
}

async function databaseOf(t, content) {
  const { dir, qss } = workspace(t, { 'a.json': content });
  const { code, stderr } = await qss('export', 'a.json', '--format', 'sqlite', '--output', 'a.db');
  t.is(code, 0, stderr);
  return { all: opened(t, join(dir, 'a.db')), stderr };
}

test("the database has its rows, keys, indexes and views, and answers the manual's query", async (t) => {
  const { dir, out } = await shop(t);
  t.is(await out('export', 'watch', '--format', 'sqlite', '--output', 'shop.db'), '');
  const all = opened(t, join(dir, 'shop.db'));
  t.deepEqual(all('select * from versions_product'), [
    [1, 1, 'product', 'k', 1, iso(1), iso(2), 'k', 10, null],
    [2, 1, 'product', 'k', 2, iso(2), null, 'k', 8, null],
  ]);
  t.deepEqual(all('pragma foreign_key_check'), []);
  t.deepEqual(all(`select "table" from pragma_foreign_key_list('versions')`), [['records']]);
  t.regex(all("explain query plan select * from versions where _key = 'k'").join(), /USING INDEX/);
  const [, example] = /```sql\n([^]*?)```/.exec(
    readFileSync(new URL('../../docs/histories.md', import.meta.url), 'utf8'),
  );
  t.deepEqual(all(`select price, title from (${example}) order by _id`), [
    [8, null],
    [null, 'Shop'],
  ]);
});

test('with no --output the database goes to a pipe, and with no --format the history file does', async (t) => {
  const { dir, write, out } = await shop(t);
  const bytes = execFileSync(process.execPath, [MAIN, 'export', 'watch', '--format', 'sqlite'], { cwd: dir });
  t.deepEqual(opened(t, write('piped.db', bytes))('select count(*) from versions'), [[3]]);
  t.regex(await out('export', 'watch'), /^\{"format": ?"qss-history\/1"/);
});

test('values keep their types and every digit, and text stays text', async (t) => {
  const { all } = await databaseOf(
    t,
    String.raw`{"it's": [
      {"n": 9223372036854775807, "huge": 9223372036854775808, "zip": "007", "mixed": "1", "ok": true, "t": "a\u0000b"},
      {"n": 0.5, "huge": 1, "zip": "1e3", "mixed": 1, "ok": false, "t": "\ud800é", "say \"x\"; --": "it's"}
    ], "other": [1]}`,
  );
  t.deepEqual(all(`select n, huge, zip, mixed, ok, hex(t), typeof(t), "say ""x""; --" from "records_it's"`), [
    [9223372036854775807n, '9223372036854775808', '007', '1', 1, '610062', 'text', null],
    [0.5, 1, '1e3', 1, 0, 'EFBFBDC3A9', 'text', "it's"],
  ]);
});

test('fields beyond the limit on columns go into _overflow', async (t) => {
  const wide = Object.fromEntries(Array.from({ length: 2500 }, (_, n) => [`f${n}`, n]));
  const { all, stderr } = await databaseOf(t, [wide, { f2499: -1 }]);
  t.regex(stderr, /the 520 least used are in _overflow/);
  t.deepEqual(all("select f0, f2499, _overflow ->> 'f2498' from versions"), [
    [0, 2499, 2498],
    [null, -1, null],
  ]);
  t.deepEqual(all('select count(*) from records, json_each(_overflow)'), [[520]]);
});

test('CSV is one table on standard output, or a folder of all', async (t) => {
  const { dir, out } = await shop(t);
  const printed = await out('export', 'watch', '--format', 'csv');
  t.deepEqual(printed.split('\n').slice(0, 2), [
    '_id,_record,_list,_key,_version,_from,_until,sku,price,title,_nulls',
    `1,1,product,k,1,${iso(1)},${iso(2)},k,10,,`,
  ]);
  t.is(
    await out('export', 'watch', '--format', 'csv', '--table', 'polls'),
    `at,added,removed,changed\n${iso(1)},2,0,0\n${iso(2)},0,0,1\n`,
  );
  for (let run = 0; run < 2; run++) await out('export', 'watch', '--format', 'csv', '--output', 'out');
  t.deepEqual(readdirSync(join(dir, 'out')), ['changes.csv', 'fields.csv', 'polls.csv', 'records.csv', 'versions.csv']);
  t.is(readFileSync(join(dir, 'out/versions.csv'), 'utf8'), printed);
});

test('a long CSV keeps every row, and formulas stay text', async (t) => {
  const items = Array.from({ length: 3000 }, (_, id) => ({ id, '=x': '=1+1', n: -1, note: 'a,"b"\nc', none: '' }));
  const { out } = workspace(t, { 'a.json': items });
  const text = await out('export', 'a.json', '--format', 'csv');
  const rows = parse(text, { columns: true });
  t.is(rows.length, 3000);
  t.like(rows.at(-1), { id: '2999', "'=x": "'=1+1", n: '-1', note: 'a,"b"\nc' });
  t.true(text.endsWith(',"",\n'));
});

test('an earlier export is replaced, through a link and with its mode', async (t) => {
  const { dir, out, step } = await shop(t);
  await out('export', 'watch', '--format', 'sqlite', '--output', 'shop.db');
  chmodSync(join(dir, 'shop.db'), 0o640);
  symlinkSync('shop.db', join(dir, 'link.db'));
  await step({ product: [] });
  await out('export', 'watch', '--format', 'sqlite', '--output', 'link.db');
  t.deepEqual(opened(t, join(dir, 'shop.db'))('select count(*) from polls'), [[3]]);
  t.true(lstatSync(join(dir, 'link.db')).isSymbolicLink());
  t.is(statSync(join(dir, 'shop.db')).mode & 0o777, 0o640);
});

test('a wrong request is refused, and no other file is overwritten', async (t) => {
  const files = { 'a.json': [1], 'notes.txt': 'mine', 'out/polls.csv': 'at,who\n', 'busy.db-wal': 'x' };
  const { dir, qss } = workspace(t, files);
  const own = new sqlite.Database(join(dir, 'own.db'));
  own.exec('create table mine (a)');
  own.close();
  for (const [flags, message] of [
    ['--format sqlite --output notes.txt', /notes.txt exists and is not an earlier export/],
    ['--format sqlite --output own.db', /own.db exists and is not an earlier export/],
    ['--format sqlite --output out', /it is a folder/],
    ['--format sqlite --output none/a.db', /there is no folder none/],
    ['--format sqlite --output busy.db', /a program is writing to busy.db/],
    ['--format csv --output out', /polls.csv exists and is not an earlier export/],
    ['--format csv --output notes.txt', /CSV needs a folder/],
    ['--format csv --table row', /Allowed choices are records, versions/],
    ['--format sqlite --table polls', /--table needs --format csv/],
    ['--output a.db', /--output needs --format/],
  ]) {
    const { code, stderr } = await qss('export', 'a.json', ...flags.split(' '));
    t.is(code, 2, flags);
    t.regex(stderr, message);
  }
  t.is(readFileSync(join(dir, 'notes.txt'), 'utf8'), 'mine');
  t.deepEqual(readdirSync(join(dir, 'out')), ['polls.csv']);
});

test('a failure partway leaves the earlier export as it was, and nothing else', async (t) => {
  const { dir, runtime, step } = await shop(t);
  const folder = join(dir, 'out');
  const tables = async () => tablesOf(await openHistory(runtime, 'watch'));
  const contents = () => readdirSync(folder).map((name) => [name, readFileSync(join(folder, name))]);
  writeCsvFolder(await tables(), folder);
  await writeSqlite(await tables(), join(folder, 'shop.db'));
  const before = contents();
  await step({ product: [] });
  const failing = await tables();
  failing.at(-1).rows = () => {
    throw new Error('the disk is full');
  };
  t.throws(() => writeCsvFolder(failing, folder), { message: 'the disk is full' });
  await t.throwsAsync(writeSqlite(failing, join(folder, 'shop.db')), { message: 'the disk is full' });
  t.deepEqual(contents(), before);
});
