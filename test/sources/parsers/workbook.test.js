import test from 'ava';
import { xlsx } from '../../support/files.js';
import { read, readAfter, reading } from '../../support/reading.js';
import { rowsOf } from '../../support/serving.js';
import { workspace } from '../../support/workspace.js';

const prices = (price) => [
  ['sku', 'price'],
  ['K1', price],
  ['T1', 25],
];
const records = (price) => [
  { sku: 'K1', price },
  { sku: 'T1', price: '25' },
];
const date = (serial) => ({ xml: `<c s="1"><v>${serial}</v></c>` });

test('each sheet is a table, below its titles and beside its margins', async (t) => {
  const framed = [['Price list'], [], ...prices(40)].map((row) => [null, ...row]);
  t.deepEqual(await read(xlsx({ Prices: framed, Note: [['Updated daily']], Empty: [] }), 'download'), {
    Prices: records('40'),
    Note: [{ column1: 'Updated daily' }],
  });
});

test('a cell is the text that a CSV export would have', async (t) => {
  const cells = [
    [{ xml: '<c><v>0.30000000000000004</v></c>' }, '0.3'],
    [{ xml: '<c><v>12345678901234567890</v></c>' }, '12345678901234567890'],
    [date(45684), '2025-01-27'],
    [date(45684.3958333333), '2025-01-27T09:30:00'],
    [date(0.75), '18:00:00'],
    [{ xml: '<c t="b"><v>1</v></c>' }, 'TRUE'],
    [{ xml: '<c t="e"><f>NA()</f><v>#N/A</v></c>' }, '#N/A'],
    ['Zoe\u0308', 'Zoë'],
    [null, ''],
  ];
  const { a } = await read(xlsx({ a: [['name', 'value'], ...cells.map(([cell]) => ['x', cell])] }));
  t.deepEqual(
    a.map(({ value }) => value),
    cells.map(([, text]) => text),
  );
  t.deepEqual(await read(xlsx({ a: [['day'], [date(44222)]] }, 'date1904="true"')), { a: [{ day: '2025-01-27' }] });
});

test('sheet chooses one, and header its row', async (t) => {
  const book = xlsx({ Cover: [['Hello']], Prices: [['a', 'b'], ...prices(40)] });
  for (const sheet of ['Prices', '2']) t.deepEqual(await read(book, 'a', { sheet, header: 2 }), records('40'));
  await t.throwsAsync(read(book, 'a', { sheet: 'Price' }), { message: /no sheet "Price".*Prices/ });
});

test('a sheet that is only renamed keeps its label, with a warning', async (t) => {
  const { pin } = await reading(xlsx({ January: prices(40) }));
  const renamed = await reading(xlsx({ February: prices(35) }), {}, {}, pin);
  t.deepEqual(renamed.document, { January: records('35') });
  t.regex(renamed.warnings.join(), /"January" is now called "February"/);
  const grown = await readAfter(xlsx({ January: prices(40) }), xlsx({ February: prices(1), January: prices(40) }));
  t.deepEqual(Object.keys(grown), ['February', 'January']);
});

test('a sheet that loses all its rows is an empty table', async (t) => {
  t.deepEqual(await readAfter(xlsx({ a: prices(40) }), xlsx({ a: prices(40).slice(0, 1) })), { a: [] });
});

test('a workbook that is too large, too sparse or no workbook is refused', async (t) => {
  const corner = '<row r="1"><c r="A1"><v>1</v></c></row><row r="1048576"><c r="XFD1048576"><v>1</v></c></row>';
  await t.throwsAsync(read(xlsx({ a: corner })), { message: /span more than/ });
  await t.throwsAsync(read(xlsx({ a: [['x'.repeat(20_000)]] }), 'a', { maxBytes: 10_000 }), { message: /unpacked/ });
  await t.throwsAsync(read(xlsx({ a: '<row><c t="s"><v>7</v></c></row>' })), { message: /not a valid workbook/ });
  await t.throwsAsync(readAfter(xlsx({ a: prices(1) }), '<html>Sign in'), { message: /HTML, where a workbook/ });
});

test('qss add watches every sheet, and an alert names the row', async (t) => {
  const { out, json, write } = workspace(t, { 'list.xlsx': xlsx({ Shop: prices(40), Outlet: prices(20) }) });
  await out('add', 'list.xlsx');
  await out('poll', 'list');
  write('list.xlsx', xlsx({ Shop: prices(40), Outlet: prices(18) }));
  t.deepEqual(rowsOf(await json('poll', 'list', '--json')), [
    { list: 'Outlet', record: 'K1', field: 'price', 'old-value': '20', 'new-value': '18' },
  ]);
});
