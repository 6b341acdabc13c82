import test from 'ava';
import fc from 'fast-check';
import { abridged, markWords } from '../../../dist/diff/marks.js';
import { extracting, page, prose } from '../../support/pages.js';
import { read } from '../../support/reading.js';
import { httpServer } from '../../support/servers.js';
import { workspace } from '../../support/workspace.js';

const TEXT = { extract: 'text' };
const blocksOf = async (content, name = 'a.html', options = {}) =>
  (await read(content, name, { ...TEXT, url: 'https://example.com/docs/', ...options })).block;
const textsOf = async (...args) => (await blocksOf(...args)).map(({ text }) => text);
const brief = (row) =>
  row.block ? `${row.event} ${row.block.text}` : `${row.event} ${row['old-value']} → ${row['new-value']}`;

test('a block has its text, its heading and its links', async (t) => {
  const html = `<h1>Terms</h1><h2>Refunds</h2><p>See <a href="form?utm_source=x&id=1">the <b>form</b></a><a href="#top">.</a>
    <h3>Late</h3>None<br>at all<h2>Data</h2><dl><dt>Name<dd>Kept</dl><p>Rest<footer>Foot</footer>`;
  t.deepEqual(await blocksOf(html), [
    { text: 'Terms' },
    { text: 'Refunds', heading: 'Terms' },
    { text: 'See the form.', heading: 'Refunds', links: ['https://example.com/docs/form?id=1'] },
    { text: 'Late', heading: 'Refunds' },
    { text: 'None', heading: 'Late' },
    { text: 'at all', heading: 'Late' },
    { text: 'Data', heading: 'Terms' },
    { text: 'Name', heading: 'Data' },
    { text: 'Kept', heading: 'Name' },
    { text: 'Rest', heading: 'Data' },
    { text: 'Foot' },
  ]);
});

const CUTS = {
  'what is struck out is marked': ['<p>On <del>Monday</del> Friday</p>', ['On ~~Monday~~ Friday']],
  "a rank and a heading's anchor are no text": [
    '<h2>Top<a href=#top>¶</a></h2><table><tr><td class=rank>1.<td>Tea<td>5</table>',
    ['Top', 'Tea | 5'],
  ],
  'a row is one block': ['<table><tr><td>Tea<td><td><div>5</div><td><img alt=yes></table>', ['Tea | | 5 | yes']],
  'a cell of layout is not': ['<table><tr><td><p>a<p>b<td><p>c<p>d</table>', ['a', 'b', 'c', 'd']],
  'each link of a menu is one': ['<div><a href=a>One</a> | <a href=b>Two</a></div>', ['One', 'Two']],
  'each line of a pre is one': ['<pre>a  b\n\nc</pre>', ['a b', 'c']],
  'a linked picture speaks if nothing else does': [
    '<p><a href=a><img alt=Teaser></a><p><a href=a>Title</a><p><a href=b><img alt=Download></a>',
    ['Title', 'Download'],
  ],
  'what is hidden is left out, unless a click shows it': [
    `<button aria-controls=a>Open</button><p id=a hidden>Answer</p><p hidden>Error</p><script>x</script>`,
    ['Open', 'Answer'],
  ],
  'a page that is hidden until it has loaded is read': ['<div style="display:none"><p>All of it</div>', ['All of it']],
};
for (const [title, [html, texts]] of Object.entries(CUTS))
  test(title, async (t) => t.deepEqual(await textsOf(page(html)), texts));

test('wrappers and inline markup never change the blocks', async (t) => {
  const wrapper = fc.constantFrom('div', 'section', 'main', 'x-card', 'span');
  const inline = fc.constantFrom('i', 'em', 'span', 'font');
  const render = (wrappers, mark) =>
    ['<h2>Fees</h2>', `<p>It is <${mark}>5</${mark}>0 a day</p>`, '<table><tr><td>a<td>b</table>', '<ul><li>c</ul>']
      .map((part, i) => (wrappers[i] ? `<${wrappers[i]}>${part}</${wrappers[i]}>` : part))
      .join('\n');
  const plain = await blocksOf(page(render([], 'b')));
  await fc.assert(
    fc.asyncProperty(fc.array(wrapper, { maxLength: 4 }), inline, async (wrappers, mark) =>
      t.deepEqual(await blocksOf(page(render(wrappers, mark))), plain),
    ),
    { seed: 1, numRuns: 40 },
  );
});

test('an edited block is one row, whether its words, its links or both changed', async (t) => {
  const { rows } = extracting(t, TEXT);
  const terms = (days, ...links) =>
    page(
      `<h2>Refunds</h2><p>We refund within ${days} days${links.map((link) => `<a href=${link}>*</a>`).join('')}</p>${prose('data')}`,
    );
  const row = { event: 'changed', heading: 'Refunds' };
  await rows(terms(30, '/a'));
  t.deepEqual(await rows(terms(14, '/a')), [
    { ...row, field: 'text', 'old-value': 'We refund within 30 days*', 'new-value': 'We refund within 14 days*' },
  ]);
  t.deepEqual(await rows(terms(14, '/b')), [
    { ...row, text: 'We refund within 14 days*', field: 'links', 'old-value': ['/a'], 'new-value': ['/b'] },
  ]);
  t.like(await rows(terms(7, '/c', '/d')), {
    length: 1,
    0: { field: 'text', 'old-links': ['/b'], 'new-links': ['/c', '/d'] },
  });
  t.like(await rows(terms(7, '/e', '/f')), { length: 1, 0: { 'old-value': ['/c', '/d'], 'new-value': ['/e', '/f'] } });
  t.like(await rows(terms(7, '#', '#')), { length: 1, 0: { 'old-value': ['/e', '/f'], 'new-value': null } });
});

const list = (...items) => items.map((item) => `<p>${item}</p>`).join('');
const story = (name) => `<a href="/${name}">A long story about ${name}</a>`;
const [A, B, C] = ['returns', 'parcels', 'vouchers'].map(prose);
const EDITS = {
  'blocks trade places': [A + B + C, C + A + B, []],
  'sections trade places': [`<h2>X</h2>a<h2>Y</h2>b<p>c`, `<h2>Y</h2>b<h2>X</h2>a<p>c`, []],
  'a paragraph goes to another section': [`<h2>X</h2>${A}${B}<h2>Y</h2>${C}`, `<h2>X</h2>${A}<h2>Y</h2>${C}${B}`, []],
  'a label goes to another section': [
    `<h2>Open</h2>${list('Oak Lane', 'Ash Way')}<h2>Closed</h2>${list('Elm Road')}`,
    `<h2>Open</h2>${list('Ash Way')}<h2>Closed</h2>${list('Elm Road', 'Oak Lane')}`,
    ['added Oak Lane', 'removed Oak Lane'],
  ],
  'cards with a date above their title trade places': [
    '<p>1 May<h3>Fair</h3><p>Park<p>2 May<h3>Race</h3><p>Track<p>3 May<h3>Ball</h3><p>Hall',
    '<p>1 May<h3>Fair</h3><p>Park<p>3 May<h3>Ball</h3><p>Hall<p>2 May<h3>Race</h3><p>Track',
    [],
  ],
  'a heading is renamed': [
    `<h2>Our refunds</h2>a<br>b${A}`,
    `<h2>Our refunds policy</h2>a<br>b${A}`,
    ['changed Our refunds → Our refunds policy'],
  ],
  'values trade their names': [
    '<div><p>Eagle<p>Open</div><div><p>Summit<p>Closed</div>',
    '<div><p>Eagle<p>Closed</div><div><p>Summit<p>Open</div>',
    ['added Closed', 'added Open', 'removed Open', 'removed Closed'],
  ],
  'two lines trade their states': [
    list('API Major outage', 'Web Operational'),
    list('API Operational', 'Web Major outage'),
    ['changed API Major outage → API Operational', 'changed Web Operational → Web Major outage'],
  ],
  'a link is signed anew': [
    '<a href="/a?Expires=1&Signature=a">Go</a>',
    '<a href="/a?Expires=2&Signature=b">Go</a>',
    [],
  ],
  'a heading is put in': ['<h2>X</h2>a<p>b', '<h2>X</h2>a<h2>Y</h2><p>b', ['added Y']],
  'a sentence replaces an unrelated one': [
    list('First', 'The shop is closed on Monday.', 'Last'),
    list('First', 'The museum is free on Sunday.', 'Last'),
    ['added The museum is free on Sunday.', 'removed The shop is closed on Monday.'],
  ],
  'an entry replaces another of the same wording': [
    list(...['figs', 'pears', 'plums'].map(story)),
    list(...['figs', 'ferries', 'plums'].map(story)),
    ['added A long story about ferries', 'removed A long story about pears'],
  ],
  'a number changes': [list('Tea', '$5', 'Cake', '$9'), list('Tea', '$4', 'Cake', '$9'), ['changed $5 → $4']],
  'a named value changes': [
    list('Valid from: 1 May 2020', 'x'),
    list('Valid from: 9 June 2026', 'x'),
    ['changed Valid from: 1 May 2020 → Valid from: 9 June 2026'],
  ],
  'a cell changes': [
    '<table><tr><td>Kettle<td>In stock<tr><td>Pan<td>Sold out</table>',
    '<table><tr><td>Kettle<td>Sold out<tr><td>Pan<td>Sold out</table>',
    ['changed Kettle | In stock → Kettle | Sold out'],
  ],
  'a block is edited and moved': [
    list('Parcels leave our depot every weekday at noon', 'x', 'y'),
    list('x', 'y', 'Parcels leave our depot every weekday at dawn'),
    ['changed Parcels leave our depot every weekday at noon → Parcels leave our depot every weekday at dawn'],
  ],
  'a text without spaces is edited': [
    list('返品は購入から三十日以内に限り受け付けます。'),
    list('返品は購入から七日以内に限り受け付けます。'),
    ['changed 返品は購入から三十日以内に限り受け付けます。 → 返品は購入から七日以内に限り受け付けます。'],
  ],
  'a link gets another tracking code': [
    '<a href="/a?utm_id=1&PHPSESSID=a">Go</a>',
    '<a href="/a?utm_id=2&PHPSESSID=b">Go</a>',
    [],
  ],
};
for (const [title, [before, after, expected]] of Object.entries(EDITS)) {
  test(`when ${title}`, async (t) => {
    const { rows } = extracting(t, TEXT);
    await rows(page(before));
    t.deepEqual((await rows(page(after))).map(brief), expected);
  });
}

test('of equal blocks, the one that went is the one under its heading', async (t) => {
  const { rows } = extracting(t, TEXT, {
    filters: [
      { on: 'removed', where: 'heading = "North"' },
      { on: 'added', fields: ['text'] },
    ],
  });
  await rows(page('<h2>North</h2>All clear<h2>South</h2>All clear'));
  t.deepEqual(await rows(page('<h2>North</h2>Flooded<h2>South</h2>All clear')), [
    { block: { text: 'All clear', heading: 'North' } },
    { text: 'Flooded' },
  ]);
});

test('every word that comes or goes is in some row, and the snapshot is the page', async (t) => {
  const line = fc.array(fc.constantFrom('oak', 'lane', 'closed', 'until', 'monday', '5', '7'), {
    minLength: 1,
    maxLength: 4,
  });
  const lines = fc.array(
    line.map((words) => words.join(' ')),
    { minLength: 1, maxLength: 7 },
  );
  const { rows, json } = extracting(t, TEXT);
  let before = ['start'];
  await rows(page(list(...before)));
  for (const after of fc.sample(lines, { seed: 2, numRuns: 40 })) {
    const told = await rows(page(list(...after)));
    const gone = told.flatMap((row) => (row.event === 'added' ? [] : (row.block?.text ?? row['old-value'])));
    const come = told.flatMap((row) => (row.event === 'removed' ? [] : (row.block?.text ?? row['new-value'])));
    t.deepEqual([...before, ...come].sort(), [...after, ...gone].sort());
    before = after;
  }
  t.deepEqual(
    (await json('show', 'watch', '--json')).block,
    before.map((text) => ({ text })),
  );
});

test('a block that ignore cuts to nothing gives no row', async (t) => {
  const { rows } = extracting(t, TEXT, { ignore: [{ pattern: '\\d+ visitors' }] });
  await rows(page(list('a')));
  t.deepEqual(await rows(page(list('a', '5 visitors'))), []);
});

test('Markdown reads as its page, however it is wrapped and marked', async (t) => {
  const blocks = [
    { text: 'Notes' },
    { text: 'See the guide for more.', heading: 'Notes', links: ['https://example.com/docs/guide'] },
    { text: 'Name | Stars', heading: 'Notes' },
    { text: 'alpha | 5', heading: 'Notes' },
  ];
  t.deepEqual(
    await blocksOf('# Notes\n\nSee [the guide](guide) for\nmore.\n\n|Name|Stars|\n|-|-|\n|alpha|5|\n', 'a.md'),
    blocks,
  );
  t.deepEqual(
    await blocksOf(
      '<h1>Notes</h1>\r\n\r\nSee [the *guide*][1]\r\nfor more.\r\n\r\nName | Stars\r\n--- | ---\r\nalpha | 5\r\n\r\n[1]: guide',
      'a.md',
    ),
    blocks,
  );
  await t.throwsAsync(blocksOf(page('Not found'), 'a.md'), { message: /HTML page, where Markdown/ });
});

test('in plain text a wrapped paragraph is one block, and any other line is', async (t) => {
  const wrapped = 'We refund any order within thirty days of its\npurchase, provided that it comes back unused.';
  const log = '2025-01-01 10:00:00 the backup of /var has begun\n2025-01-01 10:05:00 the backup of /var has ended';
  t.deepEqual(await blocksOf(`Refunds\n=======\n\n${wrapped}\n\n${log}\n`, 'a.txt'), [
    { text: 'Refunds' },
    ...[wrapped.replace('\n', ' '), ...log.split('\n')].map((text) => ({ text, heading: 'Refunds' })),
  ]);
  await t.throwsAsync(blocksOf('{"a": 1}', 'a.json'), { message: /it is JSON, and source\.extract reads only/ });
});

test('marked words give both texts back', (t) => {
  const text = fc.array(fc.constantFrom('a', 'bc', ' ', ' ', ',', '1.5', '日', '😀')).map((parts) => parts.join(''));
  const without = (marked, mark) => marked.flatMap((part) => (part.mark === mark ? [] : part.text)).join('');
  fc.assert(
    fc.property(text, text, (old, next) => {
      const marked = markWords(old, next);
      t.deepEqual([without(marked, 'added'), without(marked, 'removed')], [old, next]);
    }),
    { seed: 3 },
  );
  const around = (word) => `${'lorem ipsum '.repeat(9)}${word}${' dolor sit'.repeat(9)}`;
  t.deepEqual(abridged(markWords(around('never'), around('sometimes')), 14), [
    { text: '… lorem ipsum ' },
    { text: 'never', mark: 'removed' },
    { text: 'sometimes', mark: 'added' },
    { text: ' dolor sit …' },
  ]);
});

test('log, show and diff print a text as text', async (t) => {
  const { step, out, qss, write } = extracting(t, TEXT);
  const version = (title, days, link, more) =>
    page(`<h2>${title}</h2><p>Within ${days} days.</p><p><a href="${link}">Form</a></p><h2>Data</h2><p>${more}</p>`);
  const versions = [version('Our refunds', 30, '/a', 'Kept'), version('Our refunds policy', 14, '/b', 'Sold \x1b[2J')];
  await step(versions[0]);
  t.deepEqual((await step(versions[1])).summary, { added: 1, removed: 1, updated: 3 });
  const changes = `~ Our refunds{+ policy+}
  ~ Within [-30-]{+14+} days.
  ~ Form
    - </a>
    + </b>
Data:
  - Kept
  + Sold \ufffd[2J
`;
  t.is(
    await out('log', 'watch', '--since', '2025-01-02'),
    `2025-01-02T00:00:00.000Z\n${changes.replace(/^(?=.)/gm, '  ')}`,
  );
  t.notRegex(await out('log', 'watch', 'Data'), /Within/);
  t.is(
    await out('show', 'watch', '--at', '2025-01-01'),
    '# Our refunds\n\nWithin 30 days.\n\nForm\n  </a>\n\n# Data\n\nKept\n',
  );
  t.like(await qss('diff', write('1.html', versions[0]), write('2.html', versions[1]), '--extract', 'text'), {
    code: 1,
    stdout: changes,
  });
});

test('a page that has had no link earns its filter no warning, and a misspelt field does', async (t) => {
  const warningsOf = async (filter) =>
    (await extracting(t, TEXT, { filters: [filter] }).step(page('<p>Text'))).warnings;
  t.deepEqual(await warningsOf({ on: 'any' }), []);
  t.deepEqual(await warningsOf({ on: 'changed', fields: ['links'] }), []);
  t.regex((await warningsOf({ on: 'added', where: 'headng = "a"' }))[0], /"headng"/);
});

test("a link never carries a variable's value into the history", async (t) => {
  const { url } = await httpServer(t, () => ({ body: page('<a href="next">Next</a>') }));
  const subscription = (path) => ({ schedule: 'manual', source: { url: `${url}${path}/`, ...TEXT } });
  const files = { 'subscriptions/a.yaml': subscription('${KEY}'), 'subscriptions/b.yaml': subscription('open') };
  const { out } = workspace(t, files, { KEY: 'sesame' });
  await out('poll');
  t.deepEqual([await out('show', 'a'), await out('show', 'b')], ['Next\n  <next>\n', `Next\n  <${url}open/next>\n`]);
});
