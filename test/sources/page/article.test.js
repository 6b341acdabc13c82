import test from 'ava';
import { extracting, page, prose } from '../../support/pages.js';
import { read } from '../../support/reading.js';

const ARTICLE = { extract: 'article' };
const DECLARED = '<title>Rules</title><meta property="og:type" content="article">';
const textOf = async (html) => (await read(html, 'a.html', ARTICLE)).block.map(({ text }) => text).join('\n');
const paragraphs = (...subjects) => subjects.map(prose).join('');
const BODY = paragraphs('returns', 'parcels', 'vouchers', 'invoices');
const teasers = (...names) =>
  names.map((name) => `<li><h3><a href="/${name}">A story of ${name}</a></h3></li>`).join('');

test('an article keeps its title, lead, table and references, and loses what is hung on it', async (t) => {
  const text = await textOf(
    page(
      `<header><a href="/">NOISE</a></header><nav><a href="/a">NOISE</a></nav>
      <div class="has-sidebar"><article><h1>Title</h1><time>NOISE 10:15</time><div class=lead>${prose('leads')}</div>
        <div class=entry-content>${BODY}<div class=share>NOISE</div><ul>${teasers('NOISE')}</ul>
          <p>Read more: <a href=/b>Another NOISE of a story</a></p><ol><li><a href=/r>Reference</a></ol></div>
        <div><table><tr><td>Fee<td>5</table></div></article>
        <div id=comments>${paragraphs(...Array(12).fill('NOISE'))}</div><aside>${prose('NOISE')}</aside></div>
      <footer>NOISE</footer>`,
    ),
  );
  t.notRegex(text, /NOISE/);
  for (const kept of ['Title', 'leads', 'returns', 'invoices', 'Reference', 'Fee | 5'])
    t.true(text.includes(kept), kept);
});

const CONTENT = {
  'a list of links beside some prose': `<main><div>${BODY}</div><div><a href=/v1>KEPT</a></div></main>`,
  "a restaurant's menu": '<div class=menu><p>KEPT soup 5<p>Rice 4</div><p>Open daily, but for holidays',
  'the footers of cards': ['KEPT', 'b', 'c']
    .map((text) => `<div><p>Card</p><div class=card-footer>${text}</div></div>`)
    .join(''),
  'a section that is named like noise': `<article>${BODY}<section id=cookie-notice><h2 id=comments>KEPT</h2>${prose('KEPT')}</section></article>`,
  'a short clause that is named like noise': `<article>${BODY}<section id=sharing><h2>Sharing</h2><p>KEPT</p></section></article>`,
  'a second post': `<article class=post>${BODY}</article><article class=post><h2><a href=/2>KEPT</a></h2></article>`,
  'a correction': `<article>${BODY}<footer>${prose('KEPT')}</footer></article>`,
  'a comment in code': `<article>${BODY}<pre><span class=comment>KEPT</span></pre></article>`,
  'a notice among the menus': `<header><a href=/>Home</a><div role=alert>KEPT</div></header><article>${BODY}</article>`,
  'a status in the header of a plain page': '<header><h1>Status</h1><p>KEPT</p></header><p>Checked hourly',
  'the comments of a forum': `<h1>Thread</h1><div class=comments>${paragraphs('KEPT', 'b', 'c', 'd')}</div>`,
  'a timetable beside a wordy sidebar': `<div class=post-content>${Array.from({ length: 30 }, (_, n) => `<p>Race ${n} at the old track KEPT`).join('')}</div><aside>${BODY}</aside>`,
};
for (const [what, html] of Object.entries(CONTENT)) {
  test(`where it is in doubt it watches more: ${what}`, async (t) => {
    const text = await textOf(page(`<nav><a href=/>NOISE</a></nav>${html}<footer>NOISE</footer>`));
    t.is(text.match(/KEPT/g)?.length, html.match(/KEPT/g).length);
    t.notRegex(text, /NOISE/);
  });
}

test('the choice holds when something else on the page outgrows the article', async (t) => {
  const version = (count, last = 'invoices') =>
    page(
      `<div><h1>Title</h1><div>${paragraphs('returns', 'parcels', 'vouchers', last)}</div></div>
       <div><div><a href=/x>Letters from the readers of this paper, as they reach us</a>${paragraphs(...Array.from({ length: count }, (_, n) => `letter${n}`))}</div></div>`,
      DECLARED,
    );
  t.notRegex(await textOf(version(0)), /Letters/);
  t.regex(await textOf(version(20)), /letter3/, 'judged afresh, the choice tips over');
  const { rows } = extracting(t, ARTICLE);
  await rows(version(0));
  for (const count of [1, 20, 2, 30]) t.deepEqual(await rows(version(count)), [], `${count} letters`);
  t.regex(JSON.stringify(await rows(version(31, 'receipts'))), /receipts/);
});

test('a new design is no change, and new text in the article is told', async (t) => {
  const { rows } = extracting(t, ARTICLE);
  const menu = '<a href=/a>Home</a> <a href=/b>Sale</a>';
  await rows(page(`<nav>${menu}</nav><main><h1>Title</h1>${BODY}</main><footer>Small print</footer>`));
  t.deepEqual(
    await rows(page(`<div>${menu}</div><div class=sidebar><h1>Title</h1>${BODY}</div><div>Small print</div>`)),
    [],
  );
  const more = await rows(
    page(`<div>${menu}</div><div class=sidebar><h1>Title</h1>${BODY}<p>Sale</p></div><div>Small print</div>`),
  );
  t.deepEqual(more, [{ event: 'added', block: { text: 'Sale', heading: 'Title' } }]);
});

test('another article in the same place is told whole', async (t) => {
  const { rows } = extracting(t, ARTICLE);
  const version = (body) => page(`<nav><a href=/>Home</a></nav><article>${body}</article><footer>Small print</footer>`);
  await rows(version(BODY));
  const events = (await rows(version('<p>This offer has ended.</p>'))).map(({ event }) => event);
  t.deepEqual(events, ['added', 'removed', 'removed', 'removed', 'removed']);
});
