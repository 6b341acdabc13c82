import test from 'ava';
import iconv from 'iconv-lite';
import { read, readAfter, reading } from '../../support/reading.js';
import { watching } from '../../support/workspace.js';

const CARDS = `<base href="/shop/"><div class=p data-id=1><h2> Tea
  pot<script>x()</script></h2><a href="tea#top"></a><i>a</i><i>b</i><b class=sale>-5%</b></div><div class=p data-id=2><h2>Cup<span hidden>!</span></h2></div>`;

test('fields take text, attributes, absolute links and lists', async (t) => {
  const fields = { id: '@data-id', name: 'h2', link: 'a@href', tags: ['i'] };
  t.deepEqual((await reading(CARDS, { url: 'https://example.com/x' }, { select: '.p', fields })).document, [
    { id: '1', name: 'Tea pot', link: 'https://example.com/shop/tea#top', tags: ['a', 'b'] },
    { id: '2', name: 'Cup' },
  ]);
});

test('a selector that matches nothing fails, unless its field is optional or has never matched', async (t) => {
  const plain = CARDS.replace('class=sale', '');
  const options = (sale) => ({ select: '.p', fields: { name: 'h2', sale } });
  await t.throwsAsync(readAfter(CARDS, plain, '', options('.sale')), {
    message: /source\.fields\.sale\) matches nothing any more/,
  });
  t.deepEqual(await readAfter(CARDS, plain, '', options('.sale?')), [{ name: 'Tea pot' }, { name: 'Cup' }]);
  t.regex((await reading(plain, {}, options('.sale'))).warnings[0], /matches nothing/);
  await t.throwsAsync(read(CARDS, '', { select: '.q' }), { message: /"\.q" \(source\.select\) matches nothing/ });
  await t.throwsAsync(read(CARDS, '', { select: 'a[' }), { message: /not a CSS selector/ });
});

test('a table is read by its header, spans and all', async (t) => {
  const table = `<table><tr><th colspan=3>Prices<tr><th rowspan=2>Dish<th colspan=2>Price<tr><th>small<th>large
    <tr><th>Soup<td rowspan=2>4<td>6<tr><td>Rice<td>5<tr><td><td><td></table>`;
  const rows = [
    { Dish: 'Soup', 'Price small': '4', 'Price large': '6' },
    { Dish: 'Rice', 'Price small': '4', 'Price large': '5' },
  ];
  t.deepEqual(await read(table, '', { select: 'table' }), rows);
  t.deepEqual(await read(table, '', { select: 'tr:contains(Rice)' }), [rows[1]]);
});

test('JSON-LD', async (t) => {
  const page =
    '<script type="application/ld+json">{"@graph":[{"name":"A\nB"},{"n":2}]}</script><script type="application/ld+json"><!--[{"n":3}]--></script>';
  t.deepEqual(await read(page, '', { select: 'json-ld' }), [{ name: 'A B' }, { n: 2 }, { n: 3 }]);
});

test('the whole page is its visible blocks and text, in its declared encoding', async (t) => {
  const page =
    '<html><meta charset="iso-8859-7"><title>Τ</title><style>p{}</style><h1 id=x>Μενού</h1><div style="display:none">no</div><ul><li>a <b>b</b><br>c</ul><p></p></html>';
  t.deepEqual(await read(iconv.encode(page, 'iso-8859-7'), ''), {
    title: 'Τ',
    body: { h1: { ul: { li: ['a b c'] }, _text: 'Μενού' } },
  });
});

test('on a page, what changes in its place is an update, and a new line is an addition', async (t) => {
  const { step } = watching(t, { quietFirst: true, filters: [{ on: 'any' }] }, { file: 'a.html' });
  const page = (nonce, ...lines) =>
    `<html><script>${nonce}</script>${lines.map((line) => `<p class="${nonce}">${line}</p>`).join('')}</html>`;
  await step(page(1, 'Open', 'Soup 4', 'Bye'));
  t.is((await step(page(2, ' Open', 'Soup  4', 'Bye'))).status, 'unchanged');
  t.deepEqual((await step(page(3, 'New', 'Open', 'Soup 5', 'Bye'))).alerts[0].rows, [
    { event: 'added', p: 'New' },
    { event: 'changed', field: 'body.p', 'old-value': 'Soup 4', 'new-value': 'Soup 5' },
  ]);
});

test('a lone price is updated', async (t) => {
  const { step } = watching(t, { source: { select: '.price' } }, { file: 'a.html' });
  await step('<p class=price>$5</p>');
  t.deepEqual((await step('<p class=price>$4</p>')).changes, { cre: 0, upd: 1, add: 0, rem: 0 });
});

const SWAPS = {
  terms: (a, b) => `<dl><dt>Kettle<dd>${a}<dt>Pan<dd>${b}</dl>`,
  headings: (a, b) => `<h2>Open</h2><p>${a}</p><h2>Closed</h2><p>${b}</p>`,
  sections: (a, b) =>
    `<table><tr><th>Name<th>N<tr><th colspan=2>${a}<tr><td>x<td>1<tr><th colspan=2>${b}<tr><td>y<td>2</table>`,
  totals: (a, b) => `<table><tr><th>Name<th>N<tr><td>x<td>1<tr><th>${a}<th>${b}</table>`,
  captions: (a) => `<table><caption>${a}</caption><tr><td>x<td>1</table>`,
};
for (const [what, page] of Object.entries(SWAPS)) {
  test(`texts that trade places between ${what} are a change`, async (t) => {
    const { step } = watching(t, {}, { file: 'a.html' });
    await step(page('In stock', 'Sold out'));
    t.is((await step(page('Sold out', 'In stock'))).status, 'changed');
  });
}

test('records whose fields are all gone or blank are a failed poll', async (t) => {
  for (const [name, later] of [
    ['h2?', '<div></div>'],
    ['h2', '<div><h2></h2></div>'],
  ])
    await t.throwsAsync(readAfter('<div><h2>a</h2></div>', later, '', { select: 'div', fields: { name } }), {
      message: /source\.fields/,
    });
});
