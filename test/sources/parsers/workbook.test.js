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
    [{ xml: '<c s="2"><v>1.5</v></c>' }, '36:00:00'],
    [{ xml: '<c s="2"><v>0.000961921296296</v></c>' }, '00:01:23.110'],
    [{ xml: '<c><f>B2*2</f><v/></c>' }, '=B2*2'],
    [{ xml: '<c t="str"><f>""</f><v></v></c>' }, ''],
    ['&#128308; a_x000D_\nb', '🔴 a\nb'],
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
  const letters = (n) => (n ? letters(Math.floor((n - 1) / 26)) + String.fromCharCode(65 + ((n - 1) % 26)) : '');
  const diagonal = Array.from({ length: 5000 }, (_, i) => `<row><c r="${letters(i + 1)}${i + 1}"><v>1</v></c></row>`);
  await t.throwsAsync(read(xlsx({ a: diagonal.join('') })), { message: /sheet "a" spans more than/ });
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

test('what is no title is kept: rows above the table, names with their values, and notes', async (t) => {
  const wide = [
    ['sku', 'name', 'price'],
    ['K1', 'Kettle', 40],
    ['T1', 'Toaster', 25],
  ];
  const book = {
    Prices: [['Price list'], ['Exported', '2025-01-27'], ['Status', 'Open'], [], ...wide],
    Rates: [
      ['Base rate', 4.5],
      ['Deposit rate', 3],
    ],
    Info: [['Status', 'Open']],
    Cover: [['Tender'], ['Due 1 May'], ['By post'], [], ['Contact', 'Ann']],
    Notes: [['Prices include tax.'], ['Delivery is free.']],
  };
  const { Prices, Cover, ...others } = await read(xlsx(book));
  t.deepEqual([Prices.length, Cover.length], [2, 4]);
  t.deepEqual(others, {
    'Prices (above)': [{ column1: 'Status', column2: 'Open' }],
    Rates: [
      { column1: 'Base rate', column2: '4.5' },
      { column1: 'Deposit rate', column2: '3' },
    ],
    Info: [{ column1: 'Status', column2: 'Open' }],
    Notes: [{ column1: 'Prices include tax.' }, { column1: 'Delivery is free.' }],
  });
  t.regex((await reading(xlsx(book), {}, { sheet: 'Prices' })).warnings.join(), /not watched: 1 row \(Status, Open\)/);
});

test('a chart sheet is passed over, and so are stray bytes around the file', async (t) => {
  const book = xlsx({ Chart: 'chart', a: prices(40) });
  t.deepEqual(await read(Buffer.concat([Buffer.from('\n'), book, Buffer.from('\r\n')])), { a: records('40') });
});
