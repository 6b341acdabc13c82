import test from 'ava';
import { guessPage } from '../../../dist/sources/page/guess/guess.js';
import { added, page, prose } from '../../support/pages.js';
import { httpServer } from '../../support/servers.js';
import { workspace } from '../../support/workspace.js';

const framed = (body) =>
  page(`<nav><a href=/>Home</a></nav><main><h1>Title</h1>${body}</main><footer>Small print</footer>`);
const each = (names, render) => names.map(render).join('');
const NAMES = ['kettle', 'teapot', 'saucer'];
const TABLE = `<table><tr><th>Name<th>Size${each(NAMES, (name) => `<tr><td>${name}<td>1`)}</table>`;
const CARDS = each(
  NAMES,
  (name, i) =>
    `<div class=card><h3><a href=/${name}>${name}</a></h3><span class=price>$${i + 1}</span><button>Buy</button></div>`,
);
const column = (...names) =>
  `<div class=column>${each(names, (name) => `<p><a href=/${name}>A story about ${name}</a></p>`)}</div>`;

const CHOICES = {
  'a table': [framed(TABLE), 'records'],
  'cards and the links to further pages': [framed(`${CARDS}<a href=?p=2>Next</a>`), 'records'],
  'a table under a notice': [framed(`<p>Closed today</p>${TABLE}`), 'article'],
  'two tables': [framed(TABLE + TABLE), 'article'],
  'a table of links that all read the same': [
    framed(TABLE.replace(/<td>1/g, (_, i) => `<td><a href=/${i}.pdf>PDF</a>`)),
    'article',
  ],
  'cards under several headings': [framed(`<h2>New</h2>${CARDS}<h2>Used</h2>${CARDS}`), 'article'],
  'columns of links': [page(column(...NAMES) + column('figs', 'dates')), 'text'],
  'sections of prose': [
    framed(each(NAMES, (name) => `<section class=part><h2>${name}</h2>${prose(name)}</section>`)),
    'article',
  ],
  'plans with their prices': [
    framed(each(NAMES, (name, i) => `<div><h2>${name}</h2><p class=price>$${i + 5}</p><button>Buy now</button></div>`)),
    'article',
  ],
  'an article that names a price': [
    framed(`${prose('fees')}<p>The fee rose to $5 last year, which many customers found too much.</p>`),
    'article',
  ],
  'an event and its price': [
    page(
      '<h1>Pottery class</h1><p class=price>£120</p>',
      '<script type="application/ld+json">{"@type": "Event", "offers": {"price": 120}}</script>',
    ),
    'text',
  ],
  'one price and a button': [framed('<p>$25</p><button>Add to basket</button>'), 'product'],
};
for (const [what, [html, reading]] of Object.entries(CHOICES))
  test(`a page with ${what} is read as ${reading}`, (t) =>
    t.is(guessPage(html, 500, undefined, {}).chosen.name, reading));

test('a rank is no title and no change, and a vote button is no link', async (t) => {
  const ranked = (...names) =>
    page(
      `<table>${each(names, (name, i) => `<tr class=row><td class=title><span class=rank>${i + 1}.</span><td><a href=/vote/${name}></a><td class=title><a href=/s/${name}>On ${name}</a>`)}</table>`,
    );
  const { rows } = await added(t, ranked(...NAMES));
  t.deepEqual(await rows(ranked(...NAMES.toReversed())), []);
  t.deepEqual(await rows(ranked('mug', ...NAMES)), [{ filter: 'added', item: { title: 'On mug', link: '/s/mug' } }]);
});

test('a field that some records lack is kept, and so is one that none had', async (t) => {
  const events = (place, badge = '') =>
    page(
      `<ul><li class=ev><a href=/a>Web meetup</a>${badge}<li class=ev><a href=/b>Spring fair</a> <span class=place>${place}</span></ul>`,
    );
  const { rows, settings } = await added(t, events('Town hall'));
  t.is(settings.source.fields.place, 'span.place?');
  t.like(await rows(events('Harbour')), { length: 1, 0: { field: 'place', 'new-value': 'Harbour' } });
  t.like(await rows(events('Harbour', ' <em>Cancelled</em>')), {
    length: 1,
    0: { title: 'Web meetup', 'new-value': 'Cancelled' },
  });
});

test('qss add shows the values, their share of the text and the other readings, and --extract overrides', async (t) => {
  const html = framed(prose('returns') + TABLE);
  const { output, settings } = await added(t, html);
  t.is(settings.source.extract, 'article');
  t.regex(output, /\(9\d% of the text\):\n\n {2}Title\n {2}The rules on returns/);
  t.regex(output, /--extract records +\d+% +3 records at table\n +--extract text +100%/);
  t.like((await added(t, html, { args: ['--extract', 'records'] })).settings.source, {
    select: 'table',
    extract: undefined,
  });
  const args = ['--extract', 'text', '--select', '//main', '--remove', 'table'];
  t.like((await added(t, html, { args })).settings.source, { extract: 'text', select: '//main', remove: ['table'] });
  await t.throwsAsync(added(t, html, { args: ['--extract', 'product'] }), { message: /no price can be found/ });
});

test('qss add reads Markdown and plain text as blocks', async (t) => {
  for (const [file, format] of [
    ['a.md', 'markdown'],
    ['a.txt', 'text'],
  ]) {
    const { rows, settings } = await added(t, '# Hours\n\nOpen until 17:00\n', { file });
    t.like(settings.source, { format, extract: 'text' });
    t.like(await rows('# Hours\n\nOpen until 18:00\n'), { length: 1, 0: { event: 'changed', heading: 'Hours' } });
  }
});

test('qss add warns of text that differs from one fetch to the next, and does not drop it', async (t) => {
  const { url } = await httpServer(t, (_, __, n) => ({ body: page(`${prose('returns')}<p>Visitor ${n}</p>`) }));
  const { stdout, stderr } = await workspace(t).qss('add', url);
  t.regex(stderr, /1 block changed between two fetches in a row, such as "Visitor 2"/);
  t.notRegex(stdout, /ignore:|remove:/);
});

test("urlwatch's XPath, exclude and chains are carried over", async (t) => {
  const { url } = await httpServer(t, () => ({
    body: page('<div id=a><h2>T</h2><p>One <i>ad</i></p><p>Two</p></div><p>Three</p>'),
  }));
  const filters = {
    a: [{ xpath: { path: '//h2/following-sibling::p', exclude: '//i' } }, 'html2text'],
    b: [{ css: { selector: '#a', exclude: 'i, h2' } }, 'html2text'],
    c: [{ xpath: '//h2/..' }, { xpath: '//p[last()]' }, 'html2text'],
    d: [{ css: '#a' }, 'html2text', { grep: 'Two' }],
  };
  const jobs = Object.entries(filters).map(([name, filter]) => JSON.stringify({ name, url, filter }));
  const { out } = workspace(t, { 'urls.yaml': jobs.join('\n---\n') });
  t.notRegex(await out('add', '--urlwatch', 'urls.yaml'), /not carried over/);
  await out('poll');
  t.deepEqual(await Promise.all(Object.keys(filters).map((name) => out('show', name))), [
    'One\n\nTwo\n',
    'One\n\nTwo\n',
    'Two\n',
    'line: Two\n',
  ]);
});

test('a record of another class is still one of the list', async (t) => {
  const jobs = (...more) =>
    framed(`<ul>${each(NAMES, (name) => `<li class=job><a href=/${name}>${name}</a>`)}${more.join('')}</ul>`).replace(
      '<nav>',
      '<nav><ul><li>Menu</ul>',
    );
  const { rows } = await added(t, jobs());
  t.deepEqual(await rows(jobs('<li class=featured><a href=/mug>mug</a>')), [
    { filter: 'added', item: { title: 'mug', link: '/mug' } },
  ]);
});
