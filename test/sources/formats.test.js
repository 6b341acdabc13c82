import test from 'ava';
import iconv from 'iconv-lite';
import { SEQUENCE } from '../../dist/oem/document.js';
import { WorkError } from '../../dist/oem/errors.js';
import { read, readAfter, reading } from '../support/reading.js';

test('the format comes from the content type, then the extension, then the content', async (t) => {
  const formatOf = async (content, body) => (await reading(content, body)).pin.format;
  t.is(await formatOf('1', { contentType: 'application/vnd.api+json; charset=utf-8', name: 'a.csv' }), 'json');
  t.is(await formatOf('1', { contentType: 'text/plain', name: 'a.CSV' }), 'csv');
  t.deepEqual(
    await Promise.all(['[1]', '<a/>', 'a;b\n1;2', 'Hello, world', '[12:00] started'].map((text) => formatOf(text))),
    ['json', 'xml', 'csv', 'text', 'text'],
  );
});

test('a body in another format than the pinned one, or none, is refused', async (t) => {
  const refused = (content, pin, message) => t.throwsAsync(reading(content, {}, {}, pin), { message });
  await refused('<!DOCTYPE html><title>502</title>', { format: 'xml' }, /is HTML, where XML was expected/);
  await refused('{"error": 1}', { format: 'csv' }, /is JSON, where CSV was expected/);
  await refused(
    'Sorry, try later',
    { format: 'csv', labels: ['id', 'name'] },
    /none of the labels that it had \(id, name/,
  );
  await refused(
    '{"data": null, "errors": [1], "status": 1}',
    { format: 'json', labels: ['data'] },
    /an error in place of/,
  );
  await refused('<Error><Code>Busy</Code></Error>', { format: 'xml', labels: ['shop'] }, /like an error/);
  t.deepEqual((await reading('{"b": 1}', {}, {}, { format: 'json', labels: ['a'] })).document, { b: 1 });
  await refused(' \n', { format: 'json' }, /empty/);
});

test('XML: attributes, text, repeated labels and labels with keys', async (t) => {
  const xml =
    '<?xml version="1.0"?><shop id="1"><p cur="EUR"> 5 </p><tag>a</tag><tag/><r><n><![CDATA[<b>]]> &amp; c</n></r><_>x</_></shop>';
  t.deepEqual(await read(xml, 'a.xml', { lists: ['r'] }), {
    shop: { '@id': '1', p: { '@cur': 'EUR', _text: '5' }, tag: ['a', ''], r: [{ n: '<b> & c' }], _: 'x' },
  });
});

test('XML: mixed text, and the order of labels that interleave', async (t) => {
  const { p } = await read('<p>one <a>1</a> two<b/><a>2</a></p>', 'a.xml');
  t.deepEqual(p, { a: ['1', '2'], b: '', _text: 'one two', [SEQUENCE]: ['a', 'b', 'a', '_text'] });
  t.deepEqual(await read('<a> just text </a>', 'a.xml'), { a: 'just text' });
  t.deepEqual(await read('<a/>', 'a.xml'), { a: '' });
});

test('broken XML is refused with its place', async (t) => {
  const faults = {
    '<a>\n<b></a>': /at 2:7: unexpected close tag/,
    '<a><b>1</b>': /cut off/,
    '<a/>junk': /outside of root/,
    '<a/><a/>': /second root/,
  };
  for (const [xml, message] of Object.entries(faults)) await t.throwsAsync(read(xml, 'a.xml'), { message });
  await t.throwsAsync(read('<a>'.repeat(9999), 'a.xml'), { message: /more than 500 levels/ });
});

const TABLE = [
  { id: '007', name: 'Zoë', price: '1,5' },
  { id: '2', name: 'a "b"', price: '' },
];
const saved = {
  plainly: 'id,name,price\n007,Zoë,"1,5"\n2,"a ""b""",\n',
  'with semicolons and mixed line ends': 'id;name;price\r\n007;Zoë;1,5\r2;"a ""b""";\n;;\n',
  'with tabs, in UTF-16': Buffer.from('\ufeffid\tname\tprice\n007\tZoë\t1,5\n2\t"a ""b"""\t', 'utf16le'),
  'under a title': 'Prices, January\n\nid,name,price\n007,Zoë,"1,5"\n\n2,"a ""b""",\n',
  'under a padded title': 'Prices;;\nid;name;price\n007;Zoë;1,5\n2;"a ""b""";\n',
  'twice over, joined': 'id,name,price\n007,Zoë,"1,5"\n\ufeffid,name,price\n2,"a ""b""",\n',
  'with a space after each comma': 'id, name, price\n007, Zoë, "1,5"\n2, "a ""b""", \n',
  decomposed: 'id,name,price\n007,Zoe\u0308,"1,5"\n2,"a ""b""",\n',
  'under a dated title': 'Report date:,2025-01-02\nid,name,price\n007,Zoë,"1,5"\n2,"a ""b""",\n',
  'under a comment': '# Source: ACME, Inc.\nid,name,price\n007,Zoë,"1,5"\n2,"a ""b""",\n',
  'with a sep= line': 'sep=|\nid|name|price\n007|Zoë|1,5\n2|"a ""b"""|\n',
  'in the Windows code page': iconv.encode('id,name,price\n007,Zoë,"1,5"\n2,"a ""b""",\n', 'windows-1252'),
};
for (const [how, content] of Object.entries(saved)) {
  test(`CSV saved ${how}`, async (t) => t.deepEqual(await read(content, 'a.csv'), TABLE));
}

test('CSV: ragged rows, and columns with no name or the same one', async (t) => {
  t.deepEqual(await read('a,a,\n1,2,3\n4\n5,6,,7\n8,9,0', 'a.csv'), [
    { a: '1', a_2: '2', column3: '3' },
    { a: '4' },
    { a: '5', a_2: '6', column4: '7' },
    { a: '8', a_2: '9', column3: '0' },
  ]);
});

test('CSV: the settings override detection', async (t) => {
  t.deepEqual(await read('1;2\n', 'a.csv', { header: false }), [{ column1: '1', column2: '2' }]);
  t.deepEqual(await read('1;2\n', 'a.csv', { header: ['x'], delimiter: ',' }), [{ x: '1;2' }]);
  t.deepEqual(await read('a,b\nc,d\n1,2\n', 'a.csv', { header: 2 }), [{ c: '1', d: '2' }]);
});

test('CSV: a quote that is never closed is refused', (t) =>
  t.throwsAsync(read('a,b\n1,"cut', 'a.csv'), { message: /row 2 is never closed/ }));

test('bytes are decoded by the setting, the mark, the declaration, and last by a guess with a warning', async (t) => {
  const greek = (text) => iconv.encode(text, 'iso-8859-7');
  t.is(await read(greek('"καλό"'), 'a.json', { encoding: 'iso-8859-7' }), 'καλό');
  t.is(await read(iconv.encode('"καλό"', 'utf-32be', { addBOM: true }), 'a.json'), 'καλό');
  t.is((await reading(greek('"καλό"'), { contentType: 'application/json; charset=ISO-8859-7' })).document, 'καλό');
  t.deepEqual(await read(greek('<?xml version="1.0" encoding="iso-8859-7"?><a>καλό</a>'), 'a.xml'), { a: 'καλό' });
  const guessed = await reading(iconv.encode('"5 €"', 'windows-1252'), { name: 'a.json' });
  t.is(guessed.document, '5 €');
  t.regex(guessed.warnings[0], /windows-1252/);
});

test('a guessed encoding is kept, so that a later guess cannot change the letters', async (t) => {
  const russian =
    'Съешь же ещё этих мягких французских булок, да выпей же чаю. Это простой текст на русском языке, и он не очень длинный. '.repeat(
      9,
    );
  const saved = (text) => iconv.encode(`"${text}"`, 'windows-1251');
  t.is(await readAfter(saved(russian), saved('чаю'), 'a.json'), 'чаю');
});

test('every format gives composed text, escaped or not, and its syntax survives a combining mark', async (t) => {
  const forms = {
    'a.json': '{"e\\u0301":"e\u0301"}',
    'a.yaml': 'e\u0301: "e\\u0301"',
    'a.xml': '<é>e&#x301;</é>',
    'a.ssd': '{"e\u0301": "e\u0301"}',
  };
  for (const [name, content] of Object.entries(forms)) t.deepEqual(await read(content, name), { é: 'é' }, name);
  t.is(await read('"\\n\u0303"', 'a.json'), '\n\u0303');
  t.deepEqual(await read('<a>\u0338</a>', 'a.xml'), { a: '\u0338' });
  t.deepEqual(Object.values(await read('{"é":1,"e\u0301":2}', 'a.json')), [1, 2]);
});

test('CSV: line ends within a cell are alike, and a tie between separators is told', async (t) => {
  t.deepEqual(await read('a,b\r\n"x\r\ny",2\r\n', 'a.csv'), [{ a: 'x\ny', b: '2' }]);
  t.regex((await reading('a,b;c\n1,2;3\n', { name: 'a.csv' })).warnings[0], /source\.delimiter decides/);
});

test('CSV: one column may hold commas', async (t) => {
  t.deepEqual(await read('name\nSmith, John\nDoe, Jane', 'a.csv'), [{ name: 'Smith, John' }, { name: 'Doe, Jane' }]);
});

test('JSON Lines', async (t) => {
  t.deepEqual(await read('{"a":1}\r\n\n{"a":9007199254740993}\n', ''), [{ a: 1 }, { a: 9007199254740993n }]);
  await t.throwsAsync(read('{"a":1}\n{"a":', 'a.jsonl'), { message: /JSON Lines at 2:6: it ends too soon/ });
  await t.throwsAsync(read('{"a":1}\n{"a":2}', 'a.json'), { message: /source\.format: jsonl/ });
});

test('YAML: merges, several documents, and values as they are written', async (t) => {
  const text =
    'base: &b {x: 1}\nb: {<<: *b, when: 2025-01-01, country: no, n: 9007199254740993, 7: .inf, __proto__: ~}';
  t.deepEqual(Object.entries((await read(text, 'a.yml')).b), [
    ['7', 'Infinity'],
    ['x', 1],
    ['when', '2025-01-01'],
    ['country', 'no'],
    ['n', 9007199254740993n],
    ['__proto__', null],
  ]);
  t.deepEqual(await read('---\na: 1\n---\na: 2\n---\n', ''), [{ a: 1 }, { a: 2 }]);
  await t.throwsAsync(read('a: [1', 'a.yaml'), { message: /not valid YAML at 1:/ });
});

test('aliases, entities and nesting that would explode are refused', async (t) => {
  const levels = (line) => Array.from({ length: 12 }, (_, i) => line(i + 1, i)).join('\n');
  const aliases = `a0: &a0 [1]\n${levels((n, below) => `a${n}: &a${n} [${Array(9).fill(`*a${below}`)}]`)}`;
  await t.throwsAsync(read(aliases, 'a.yaml'), { message: /aliases repeat/ });
  const entities = `<!DOCTYPE a [<!ENTITY e0 "x">${levels((n, below) => `<!ENTITY e${n} "${`&e${below};`.repeat(9)}">`)}]><a>&e12;</a>`;
  await t.throwsAsync(read(entities, 'a.xml'), { message: /entities expand/ });
  const deep = {
    'a.yaml': '&a [*a]',
    'b.yaml': '['.repeat(20_000),
    'a.html': '<div>'.repeat(100_000),
    'b.html': '<div>'.repeat(600),
    'a.jsonl': '['.repeat(600) + ']'.repeat(600),
  };
  for (const [name, content] of Object.entries(deep))
    await t.throwsAsync(read(content, name), { message: /levels deep/ }, name);
});

test('XML: internal and HTML entities are read, and external ones never', async (t) => {
  const doctype = `<!DOCTYPE a [<!-- ]> --><!ENTITY co 'A "&amp;" B'><!ENTITY both "<b>&co;</b>"><!ENTITY out SYSTEM "${import.meta.url}">]>`;
  const { document, warnings } = await reading(
    `${doctype}<a x="&co;">&both;<c>&eacute;&check;<![CDATA[&co;]]>&out;</c></a>`,
    { name: 'a.xml' },
  );
  t.deepEqual(document, { a: { '@x': 'A "&" B', b: 'A "&" B', c: 'é✓&co;&out;' } });
  t.deepEqual(warnings, ['the external entity &out; was not read']);
});

const BROKEN = {
  'a.jsonl': ['{"id":1}\n{"id":2}', '{"error":"busy"}', '{"id":1}\n{"id', '<html>busy</html>'],
  'a.yaml': ['items: [1]', 'Try again later', 'error: busy', '# nothing', '<!DOCTYPE html>'],
  'a.csv': ['id,name,n\n1,a,5\n2,b,6\n', 'id,name,n\n1,a,5\n2,b', 'Error: busy, sorry'],
  'a.txt': ['a\nb\nc\nd', '503 Service Unavailable', '<html>busy</html>'],
  'a.rss': [
    '<rss><channel><item><title>a</title></item></channel></rss>',
    '<rss><channel><item>',
    '<Error/>',
    '{"error":1}',
    '<rss/>',
    'busy',
  ],
  'a.html': [
    '<html><p>a</p><p>b</p></html>',
    '<html><p>a</p>',
    '<html><title>Just a moment...</title><p>Checking</p></html>',
    '<html><script>go()</script></html>',
    'busy',
    '{"error":1}',
  ],
};
for (const [name, [good, ...bad]] of Object.entries(BROKEN)) {
  test(`an empty, cut-off or error body is no version of ${name}`, async (t) => {
    await t.notThrowsAsync(readAfter(good, good, name));
    for (const body of ['', ...bad]) await t.throwsAsync(readAfter(good, body, name), { instanceOf: WorkError }, body);
  });
}
