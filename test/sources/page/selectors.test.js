import test from 'ava';
import { extracting, page } from '../../support/pages.js';
import { read, reading } from '../../support/reading.js';
import { workspace } from '../../support/workspace.js';

const HTML = page(`<div id=a><h2>News</h2><p>One <span class=ad>Ad</span> two</p><p><a href="/x">Link</a></p></div>
  <table><tr><td>Cell<br>end</table>`);
const URL = { url: 'https://example.com/' };
const texts = async (options) =>
  (await read(HTML, '', { extract: 'text', ...URL, ...options })).block.map(({ text }) => text);

const CASES = [
  [{ select: '#a', remove: ['.ad'] }, ['News', 'One two', 'Link']],
  [{ select: '//div[@id="a"]/p', remove: ['//span'] }, ['One two', 'Link']],
  [{ select: '#a, #a p' }, ['News', 'One Ad two', 'Link']],
  [{ select: '//h2/following-sibling::p[1]/text()' }, ['One', 'two']],
  [{ select: '//*[contains(text(), "Cell")]' }, ['Cell', 'end']],
  [{ select: '//table/tr' }, ['Cell', 'end']],
  [{ select: '(//a)[1]/@href' }, ['https://example.com/x']],
  [{ select: 'xpath:count(//p)' }, ['2']],
  [{ remove: ['//p[1]', '//p[2]', 'table'] }, ['News']],
];
for (const [options, expected] of CASES)
  test(`the blocks under ${JSON.stringify(options)}`, async (t) => t.deepEqual(await texts(options), expected));

test('records take XPath and remove too, and :rest is what no field took', async (t) => {
  const options = {
    ...URL,
    select: '//div',
    remove: ['.ad'],
    fields: { title: 'h2', link: './/a/@href', other: ':rest' },
  };
  t.deepEqual(await read(HTML, '', options), [{ title: 'News', link: 'https://example.com/x', other: 'One two Link' }]);
});

test('a faulty selector names itself, and one that removes nothing warns once', async (t) => {
  await t.throwsAsync(texts({ select: '//a[' }), { message: /"\/\/a\[" is not an XPath/ });
  await t.throwsAsync(texts({ remove: ['a['] }), { message: /"a\[" is not a CSS selector/ });
  await t.throwsAsync(texts({ select: '//main' }), { message: /source\.select\) matches nothing/ });
  const first = await reading(HTML, {}, { remove: ['.typo'] });
  t.regex(first.warnings[0], /"\.typo" \(source\.remove\) matches nothing/);
  t.deepEqual((await reading(HTML, {}, { remove: ['.typo'] }, first.pin)).warnings, []);
});

test('settings that do not go together are refused', async (t) => {
  const sources = {
    a: [{ extract: 'artcle' }, /did you mean "article"/],
    b: [{ extract: 'text', fields: { a: 'b' } }, /"fields" does not go with "extract"/],
    c: [{ extract: 'text', format: 'json' }, /"extract" does not go with/],
    d: [{ extract: 'product', format: 'text' }, /"product" does not go with/],
    f: [{ format: 'text', remove: 'a' }, /"remove" does not go with/],
  };
  const files = Object.entries(sources).map(([name, [source]]) => [
    `subscriptions/${name}.yaml`,
    { schedule: 'manual', source: { file: 'a', ...source } },
  ]);
  const { stderr } = await workspace(t, Object.fromEntries(files)).qss('check');
  for (const [, message] of Object.values(sources)) t.regex(stderr, message);
});

test('a change of remove or extract is no news, and the real changes of that poll still are', async (t) => {
  const version = (minute, days) =>
    page(`<p class=clock>It is 10:0${minute}</p><p>Within ${days} days</p><p id=old>Old</p>`);
  const { step, write, open } = extracting(t, {});
  const poll = (source, content) => {
    write('subscriptions/watch.yaml', {
      schedule: 'manual',
      source: { file: 'a.html', ...source },
      filters: [{ on: 'any' }],
    });
    return step(content, {}, open());
  };
  await step(version(1, 30));
  const switched = await poll({ extract: 'text', remove: '#old' }, version(2, 30));
  t.deepEqual(switched.alerts, []);
  t.regex(switched.warnings.join(), /source\.extract has changed/);
  const { alerts } = await poll({ extract: 'text', remove: '.clock' }, version(3, 14));
  t.deepEqual(
    alerts[0].rows.map((row) => row['new-value']),
    ['Within 14 days'],
  );
});
