import test from 'ava';
import { read, readAfter, reading } from '../support/reading.js';

const DATA = { price: 10, tags: ['a'] };
const json = JSON.stringify(DATA);
const WARNING = '<br />\n<b>Warning</b>:  Undefined variable $x in <b>/var/www/a.php</b> on line <b>12</b><br />\n';
const FEED = '<?xml version="1.0"?><rss><channel><item><guid>1</guid></item></channel></rss>';

const WRAPPED = [
  `cb(${json});`,
  `/**/ typeof jQuery1_2 === 'function' && jQuery1_2(\n${json}\n);\n`,
  `window.data = ${json};`,
  `)]}'\n${json}`,
  `)]}',\n${json}`,
  `while(1);${json}`,
  `\`\`\`json\n${json}\n\`\`\`\n`,
  `${WARNING}${json}`,
  `PHP Deprecated:  Old in /a.php on line 3\n${json}`,
];

for (const text of WRAPPED) {
  test(`JSON is found in ${JSON.stringify(text.slice(0, 25))}`, async (t) => {
    for (const contentType of ['application/json', 'application/javascript', 'text/html'])
      t.deepEqual((await reading(text, { contentType })).document, DATA);
    await t.throwsAsync(readAfter(text, text.slice(0, text.indexOf('"tags"')), 'a'));
  });
}

test('a script, a page or a log that only starts like wrapped data is what it was', async (t) => {
  const formatOf = async (text, contentType) => (await reading(text, { contentType })).pin.format;
  t.is(await formatOf('define([], function () {\n  return 1;\n});'), 'text');
  t.is(await formatOf(`${WARNING}<html><body>Shop`, 'text/html'), 'html');
  t.deepEqual(await read('Notice: Lift\ndetail: Delays on line 4\n', 'a.yaml'), {
    Notice: 'Lift',
    detail: 'Delays on line 4',
  });
  const log = 'Warning: disk in a.php on line 3\nall is well';
  t.deepEqual(await read(log, 'a.log'), log.split('\n'));
});

test('JSON may have NaN, comments and a last comma, which its texts keep', async (t) => {
  const text = '{"a": NaN, // so far\n"b": [-Infinity, /* none */ "NaN // x,]",],}';
  t.deepEqual(await read(text, 'a.json'), { a: 'NaN', b: ['-Infinity', 'NaN // x,]'] });
  t.deepEqual(await read('{"a": NaN}\n{"a": 1}', 'a.jsonl'), [{ a: 'NaN' }, { a: 1 }]);
  for (const bad of ['[,]', '[1,,]', '[1,', '[NaNa]'])
    await t.throwsAsync(read(bad, 'a.json'), { message: /not valid JSON/ });
});

test('a warning of PHP is passed over and told, unless nothing follows it', async (t) => {
  const { document, warnings } = await reading(WARNING + WARNING + FEED, { contentType: 'text/html' });
  t.deepEqual(document, [{ id: '1' }]);
  t.regex(warnings.join(), /warning of PHP: "Warning: Undefined variable/);
  t.deepEqual(await read(`${WARNING}a,b\nx,y\n`, 'a.csv'), [{ a: 'x', b: 'y' }]);
  await t.throwsAsync(read(`${WARNING}<rss><channel/></rss>`, 'a.rss'), { message: /no records/ });
  await t.throwsAsync(read(WARNING, 'a.json'), { message: /holds no data/ });
});

test('XML may have the ampersands and references that programs paste into it', async (t) => {
  const text = '<a b="x&y">R&D; & a&#8;b &#x1b;&#55357;&#56832; &#10;&AMP;<![CDATA[ &#8; &]]></a>';
  t.deepEqual(await read(text, 'a.xml'), { a: { '@b': 'x&y', _text: 'R&D; & ab 😀 \n& &#8; &' } });
});

test('an error beside missing data fails, unless that is accepted', async (t) => {
  const partial = [
    { data: { shop: { name: 'A', items: null } }, errors: [{ message: 'timeout', path: ['shop', 'items'] }] },
    { data: { shop: { name: 'A', items: [] } }, errors: [{ message: 'timeout', path: ['shop', 'items'] }] },
    [{ data: { shop: null }, errors: [{ message: 'timeout' }] }],
    { products: [], error_message: 'timeout' },
    { items: [], total: 0, error: 'timeout' },
    { results: null, error: { code: 500, message: 'timeout' } },
  ];
  for (const answer of partial) {
    await t.throwsAsync(read(JSON.stringify(answer), 'a.json'), { message: /in place of some of its data: "timeout"/ });
    t.deepEqual(await read(JSON.stringify(answer), 'a.json', { acceptPartial: true }), answer);
  }
  const whole = [
    { data: { a: null }, errors: [] },
    { items: [], error: null },
    { data: [], error: { code: 0, message: 'ok' } },
    { data: { a: 1 }, errors: [{ message: 'deprecated' }] },
    { errors: ['disk full'], warnings: [] },
  ];
  for (const answer of whole) t.deepEqual(await read(JSON.stringify(answer), 'a.json'), answer);
});

test('one line is never a table with nothing in it to watch', async (t) => {
  t.deepEqual(await read('1.2.3,stable\n', 'version'), ['1.2.3,stable']);
  t.deepEqual(await readAfter('1.2.3,stable\n', '1.2.4,stable\n2.0.0,beta\n', 'a.csv'), [
    { column1: '1.2.4', column2: 'stable' },
    { column1: '2.0.0', column2: 'beta' },
  ]);
  t.regex((await reading('up,stable\n', { name: 'a.csv' })).warnings.join(), /no rows/);
  await t.throwsAsync(readAfter('up,stable\n', 'down,stable\n', 'a.csv'), { message: /another header/ });
  t.deepEqual(await readAfter('name,2024-01\nx,1\n', 'name,2024-01\n', 'a.csv'), []);
});

test('a row of units or of totals is told at the first poll', async (t) => {
  const text = 'name,mass\n,kg\na,1\nb,2\nTotal,3\n';
  const { warnings, pin } = await reading(text, { name: 'a.csv' });
  t.regex(warnings.join(), /may hold units.*may be a total/);
  t.deepEqual((await reading(text, { name: 'a.csv' }, {}, pin)).warnings, []);
});

test('UTF-8 is read as such under any declaration, and Latin-1 still is Latin-1', async (t) => {
  const lines = async (bytes, charset, options) =>
    (await reading(bytes, { contentType: `text/plain; charset=${charset}` }, options)).document;
  for (const charset of ['ISO-8859-1', 'windows-1251']) t.deepEqual(await lines('Zoë €', charset), ['Zoë €']);
  t.deepEqual(await lines('これは日本語の文です', 'Shift_JIS'), ['これは日本語の文です']);
  t.deepEqual(await lines(Buffer.from('Zoë', 'latin1'), 'ISO-8859-1'), ['Zoë']);
  t.deepEqual(await lines(Buffer.concat([Buffer.from('é è à '), Buffer.from([0xe9])]), 'latin1'), ['é è à é']);
  t.deepEqual(await lines('ë', 'utf-8', { encoding: 'latin1' }), ['Ã«']);
  t.deepEqual(await read('<?xml version="1.0" encoding="ISO-8859-1"?><a>ë</a>', 'a.xml'), { a: 'ë' });
});

test('a syntax error in a text whose encoding was guessed names the guess', async (t) => {
  await t.throwsAsync(read(Buffer.from('["\x95\\"]', 'latin1'), 'a.json'), {
    message: /not UTF-8.*source.encoding.*not valid JSON/,
  });
});
