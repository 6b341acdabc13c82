// What an alert says, from a real poll to its subject and its text.
import test from 'ava';
import { fieldChanges } from '../../dist/notify/content/delta.js';
import { deltaText, plainMarkup } from '../../dist/notify/content/lines.js';
import { readableText } from '../../dist/notify/content/readable.js';
import { sending } from '../support/sending.js';
import { mailServer } from '../support/servers.js';

const PLAIN = plainMarkup((text) => text);
const LONG = 'This clause applies to every account. '.repeat(30);

const CHANGES = [
  ['price', 450, 379, 'price: 450 → 379, −16%'],
  ['price', '$1,299.00', '$999.00', 'price: $1,299.00 → $999.00, −23%'],
  ['price', '$450', '€379', 'price: $450 → €379'],
  ['price', 1000, 1003, 'price: 1000 → 1003, +0.3%'],
  ['price', 1000, 1, 'price: 1000 → 1, −99%'],
  ['count', 1000000, 1000001, 'count: 1000000 → 1000001, +1'],
  ['balance', -0.1, 0.2, 'balance: -0.1 → 0.2, +0.3'],
  ['stock', 0, 3, 'stock: 0 → 3'],
  ['rank', 8, 2, 'rank: 8 → 2, −6'],
  ['version', '1.9', '1.10', 'version: 1.9 → 1.10'],
  ['user_id', 7, 9, 'user_id: 7 → 9'],
  ['n', 10, '10', 'n: 10 → "10"'],
  ['n', 'a b', 'a\u00a0b', 'n: a␣b → a⟨U+00A0⟩b'],
  ['n', 'x', '', 'n: x → ""'],
  ['n', undefined, { a: 1, b: { c: [2, 3] } }, 'n: a: 1, b: (c: 2, 3) (added)'],
  ['size', { w: 2, h: 5 }, { w: 3, h: 5 }, 'size.w: 2 → 3, +50%'],
  ['tags', ['a', 'b', 'c'], ['b', 'c'], 'tags: a (removed)'],
  ['tags', ['a', 'b'], ['b', 'a'], 'tags: a, b → b, a'],
  ['t', `${LONG}We never sell.`, `${LONG}We often sell.`, 't: … account. We [never → often] sell.'],
  ['t', `${LONG}We sell.`, `${LONG}We do not sell.`, 't: … account. We [+ do not] sell.'],
  ['t', `${LONG}We sell.`, `${LONG}We  sell.`, 't: … account. We[+ ␣] sell.'],
  [
    't',
    `${'条款。'.repeat(99)}绝不出售`,
    `${'条款。'.repeat(99)}有时出售`,
    `t: …${'条款。'.repeat(5)}[绝不 → 有时]出售`,
  ],
  [
    't',
    'A sentence about one matter entirely',
    'Nothing like it',
    't: A sentence about one matter entirely → Nothing like it',
  ],
  ['summary', '<p>Ten <b>pots</b></p>', '<p>Two <b>pots</b></p>', 'summary: Ten pots → Two pots'],
  ['summary', '<a href="/a">x</a>', '<a href="/b">x</a>', 'summary links: /a → /b'],
  ['summary', '<a href="/a">Mon</a>', '<a href="/b">Tue</a>', 'summary: Mon → Tue; summary links: /a → /b'],
  ['summary', '<i>x</i>', '<b>x</b>', 'summary: <i>x</i> → <b>x</b>'],
  ['summary', '<p>soup</p>', '<p><s>soup</s></p>', 'summary: soup → ~~soup~~'],
  ['price', '45,00', '37,90', 'price: 45,00 → 37,90, −16%'],
  ['price', '1,250,000', '1,100,000', 'price: 1,250,000 → 1,100,000, −12%'],
  ['status', 'במלאי', 'אזל', 'status: במלאי › אזל'],
  ['c', undefined, undefined, 'c: null (added or removed)'],
];
for (const [label, old, next, expected] of CHANGES)
  test(`a change reads ${expected}`, (t) => {
    const lines = fieldChanges(label, old, next).map(
      (change) => `${change.label}: ${deltaText(change.delta, PLAIN, { change: 200, context: 15 })}`,
    );
    t.is(lines.join('; '), expected);
  });

test('HTML reads as text in a summary, and stays as it is written in a name', (t) => {
  const html = '<p>Tea &amp; <i>cake</i></p><script>x()</script><ul><li>one</li><li>1 &lt; 2</li></ul>';
  t.is(readableText(html, 'summary'), 'Tea & cake\n• one\n• 1 < 2');
  t.is(readableText('<b>Tea</b> &amp; cake', 'name'), '<b>Tea</b> &amp; cake');
  t.is(
    readableText('The <table> and <script> tags; use <b>x</b>.', 'summary'),
    'The <table> and <script> tags; use x.',
  );
  t.is(readableText('if a<b and c>d', 'summary'), 'if a<b and c>d');
});

/** The emails for the step from one version of a source to the next. */
async function emails(t, settings, before, after) {
  const mail = await mailServer(t);
  const config = { smtp: { url: mail.url, from: 'qss@example.com' }, timezone: 'Europe/Athens' };
  const { step, flush } = sending(t, [{ email: 'me@example.com' }], config, { quietFirst: true, ...settings });
  await step(before);
  await step(after);
  await flush();
  return mail.messages;
}

const on = (...events) => ({ filters: events.map((event) => ({ on: event })) });
const KEYED = { keys: { item: 'id' } };
const kettle = (price, more) => ({ id: 1, name: 'Steel kettle', price, ...more });
const posts = (...titles) => titles.map((title, id) => ({ id, title }));
const terms = (days, more = '') =>
  `<h1>Terms</h1><h2>Refunds</h2><p>Return any item within ${days} days of its delivery.</p>${more}`;
const TERMS = { title: 'Terms of Service', source: { format: 'html', extract: 'text' }, ...on('any') };
const UPDATES = 'from db.item R, R.price<upd at T from OV to NV> where T > t[-1]';
const chorel = (name, query) => ({ filters: [{ name, chorel: query }] });
const feature = (mag) => ({ features: [{ id: 'us1', properties: { mag, title: 'Off Crete' } }] });

const SUBJECTS = [
  ['Steel kettle: price 450 → 379', { ...KEYED, ...on('changed') }, [kettle(450)], [kettle(379)]],
  ['Steel kettle: price 450 → 378', on('any'), { shop: [kettle(450)] }, { shop: [kettle(378)] }],
  ['Steel kettle: price 450 → 377', on('changed'), kettle(450), kettle(377)],
  ['Shop – Steel kettle: price 2 → 1', { title: 'Shop', ...on('changed', 'any') }, [kettle(2)], [kettle(1)]],
  ['Steel kettle: price 2 → 3', { title: 'Steel kettle | Shop', ...on('changed') }, [kettle(2)], [kettle(3)]],
  ['3 new: B, C, D', { ...KEYED, ...on('added', 'any') }, posts('A'), posts('A', 'B', 'C', 'D')],
  ['1 new: B', { ...KEYED, filters: [{ on: 'added', fields: 'id' }] }, posts('A'), posts('A', 'B')],
  ['1 removed, 1 changed: B, Z', { ...KEYED, ...on('removed', 'changed') }, posts('A', 'B'), posts('Z')],
  [
    '1,500 new: x 0, x 1, x 2, x 3, x 4, x 5 and 1,494 more',
    { ...KEYED, ...on('added') },
    [],
    posts(...Array(1500).fill('x')),
  ],
  ['watch: 2 removed', on('removed'), [{ n: 1 }, { n: 2 }], []],
  ['id 7: n 1 → 2', { ...KEYED, ...on('changed') }, [{ id: 7, n: 1 }], [{ id: 7, n: 2 }]],
  ['Off Crete: properties.mag 4 → 5', { keys: { features: 'id' }, ...on('changed') }, feature(4), feature(5)],
  ['watch: version 1 → 2', on('changed'), { version: 1 }, { version: 2 }],
  ['Terms of Service: "Refunds" changed', TERMS, terms(30), terms(14)],
  ['Terms of Service: "Cookies" added', TERMS, terms(30), terms(30, '<h2>Cookies</h2><p>We set some.</p>')],
  ['cheap: Steel kettle (new-value 1)', chorel('cheap', `select NV ${UPDATES}`), [kettle(2)], [kettle(1)]],
  ['Steel kettle: drop 2 → 1', chorel('drop', `select OV as was, NV as now ${UPDATES}`), [kettle(2)], [kettle(1)]],
  ['Steel kettle: 2 → 1', chorel(undefined, `select OV, NV ${UPDATES}`), [kettle(2)], [kettle(1)]],
  ['1 new: Outage 4', on('added'), [], posts('<h2>Outage 4</h2><div>Two streets</div>')],
  ['watch: levels (new-value 1)', chorel('levels', `select distinct NV ${UPDATES}`), [kettle(2)], [kettle(1)]],
  ['1 new: =?UTF-8?B?eA==?= Zoë 新しい やかん', on('added'), [], posts('=?UTF-8?B?eA==?= Zoë\n新しい やかん')],
];
for (const [subject, ...poll] of SUBJECTS)
  test(`one email has the subject ${subject}`, async (t) => {
    t.deepEqual(
      (await emails(t, ...poll)).map((email) => email.subject),
      [subject],
    );
  });

test("a list's records are not called by the name of the document around them", async (t) => {
  const version = (n) => ({ title: 'Catalogue', rows: [{ id: 5, n }] });
  t.is((await emails(t, on('changed'), version(1), version(2)))[0].subject, 'rows[5]: n 1 → 2');
});

test('two long texts show their difference, whatever a query calls them', async (t) => {
  const [{ text }] = await emails(
    t,
    chorel('f', `select OV as a, NV as b ${UPDATES}`),
    [kettle(`${LONG}never`)],
    [kettle(`${LONG}often`)],
  );
  t.regex(text, /\[never → often\]/);
});

test("a feed's post has its link, its summary as text, and its time in the reader's zone", async (t) => {
  const feed = (item) => `<rss><channel><item><guid>0</guid></item>${item}</channel></rss>`;
  const post =
    '<item><guid>g1</guid><title>Tea</title><link>https://example.com/tea</link><pubDate>01 Jan 2025 10:00 GMT</pubDate>' +
    '<description>&lt;p&gt;Green &amp;amp; &lt;b&gt;black&lt;/b&gt;&lt;/p&gt;</description></item>';
  const [{ text, html }] = await emails(t, { source: { format: 'feed' }, ...on('added') }, feed(''), feed(post));
  t.regex(
    text,
    /\+ Tea\n {2}published: 1 Jan 2025, 12:00 EET · summary: Green & black\n {2}https:\/\/example\.com\/tea\n/,
  );
  t.regex(html, /<a href="https:\/\/example\.com\/tea"[^>]*>Tea<\/a>.*>Green &#38; black</s);
});

test("a record's changes count once and stand together, however many rows lie between them", async (t) => {
  const version = (fields) => Array.from({ length: 600 }, (_, id) => ({ id, ...fields }));
  for (const settings of [KEYED, {}]) {
    const [{ subject, text }] = await emails(
      t,
      { ...settings, ...on('any') },
      version({ p: 1 }),
      version({ p: 2, x: 3 }),
    );
    t.regex(subject, /^600 changed/);
    t.regex(text, /p: 1 → 2, \+100%\n {2}x: 3 \(added\)/);
  }
});

test('many new records do not hide a change, and two filters do not show it twice', async (t) => {
  const more = Array.from({ length: 300 }, (_, n) => ({ id: n + 2, name: `Pot ${n}` }));
  for (const filters of [on('any'), on('changed', 'any')]) {
    const [{ html }] = await emails(t, { ...KEYED, ...filters }, [kettle(450)], [kettle(379), ...more]);
    t.is(html.match(/>379</g).length, 1);
  }
});
