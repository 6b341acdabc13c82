import test from 'ava';
import { load } from 'cheerio';
import { markUp } from '../../dist/sources/htmldiff.js';
import { workspace } from '../support/workspace.js';

test('qss diff exits with 0, 1 or 2, across formats', async (t) => {
  const { qss } = workspace(t, {
    'a.csv': 'k,v\nx,1\ny,2\n',
    'b.json': [
      { v: '2', k: 'y' },
      { k: 'x', v: '1' },
    ],
    'c.csv': 'k,v\nx,<3\n',
    'bad.json': '{',
  });
  t.like(await qss('diff', 'a.csv', 'b.json'), { code: 0, stdout: '' });
  t.like(await qss('diff', 'a.csv', 'c.csv', '--key', 'item=k'), {
    code: 1,
    stdout: '- item[y]: k: y, v: 2\n~ item[x].v: 1 → <3\n',
  });
  t.like(JSON.parse((await qss('diff', 'a.csv', 'c.csv', '--key', 'item=k', '--ignore', 'v', '--json')).stdout), {
    same: false,
    changes: [{ change: 'removed', old: { k: 'y' } }],
  });
  t.is(load((await qss('diff', 'a.csv', 'c.csv', '--key', 'item=k', '--html')).stdout)('ins').text(), '<3');
  for (const other of ['bad.json', 'none.json']) t.is((await qss('diff', 'a.csv', other)).code, 2);
});

test('htmldiff marks insertions, deletions and updates on the new page', (t) => {
  const page = (price, ...rows) =>
    `<h1>Guide</h1><p>Soup costs ${price} today</p><table>${rows.map((row) => `<tr><td>${row}`).join('')}</table>`;
  const $ = load(markUp(page('$4.50', 'Janta', 'Bangkok'), page('$5.00', 'Bangkok', 'Hakata'), 500));
  const texts = (selector) =>
    $(selector)
      .toArray()
      .map((node) => $(node).text());
  t.deepEqual(
    [texts('del'), texts('ins'), texts('tr')],
    [
      ['$4.50', 'Janta'],
      ['$5.00', 'Hakata'],
      ['Janta', 'Bangkok', 'Hakata'],
    ],
  );
  t.deepEqual(texts('#qss-legend span'), ['1 inserted', '1 deleted', '1 updated']);
});

test('htmldiff leaves nothing that could run, from either page', (t) => {
  const active = `<meta http-equiv=refresh content="0;run"><script>run()</script><p onclick="run()">&lt;b&gt;<a href=" java\nscript:run()">x</a><iframe srcdoc=run></iframe><svg><script>run()</script></svg></p>`;
  for (const html of [markUp(active, '<h1>y</h1>', 500), markUp('<h1>y</h1>', active, 500)]) {
    t.notRegex(html, /run|<b>/);
    t.regex(html, /script-src 'none'/);
  }
});
