import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { parse } from 'yaml';
import { httpServer } from '../support/servers.js';
import { workspace } from '../support/workspace.js';

const settingsOf = ({ dir }, name) => parse(readFileSync(join(dir, `subscriptions/${name}.yaml`), 'utf8'));
const card = (name) =>
  `<div class="card css-9x8y"><h3><a href="/${name}">${name}</a></h3><span class=price>$5</span></div>`;
const NAV = '<nav><ul><li>Home and a long way of saying so<li>About<li>Contact</ul></nav>';

const SOURCES = {
  JSON: [
    (names, n) =>
      JSON.stringify({
        generated_at: n,
        tags: [1, 2, 3, 4],
        data: { hits: names.map((slug) => ({ price: 5, slug })) },
      }),
    { watch: 'all', ignore: ['db.generated_at'] },
  ],
  CSV: [(names) => `code;n\n${names.map((name) => `${name};1`).join('\n')}\n`, { source: { format: 'csv' } }],
  'a feed': [
    (names) => `<rss><channel>${names.map((name) => `<item><guid>${name}</guid></item>`).join('')}</channel></rss>`,
    { source: { format: 'feed' } },
  ],
  'a table': [
    (names) =>
      `<html>${NAV}<table id=t><tr><th>Name<th>N${names.map((name) => `<tr><td>${name}<td>1`).join('')}</table></html>`,
    { source: { select: '#t' } },
  ],
  cards: [
    (names) => `<html>${NAV}<main>${names.map(card).join('')}</main></html>`,
    { source: { select: 'main > div', fields: { title: 'h3', link: 'h3 a@href', price: 'span.price' } } },
  ],
};
for (const [kind, [body, expected]] of Object.entries(SOURCES)) {
  test(`qss add writes a subscription to ${kind} that works`, async (t) => {
    const names = ['kettle', 'teapot'];
    const { url } = await httpServer(t, (_, __, n) => ({ body: body(names, n) }));
    const place = workspace(t);
    await place.out('add', `${url}shop`);
    t.like(settingsOf(place, 'shop'), expected);
    t.deepEqual((await place.json('poll', 'shop', '--json')).alerts, []);
    names.unshift('mug');
    const { alerts } = await place.json('poll', 'shop', '--json');
    t.deepEqual(
      alerts.map(({ filter, rows }) => [filter, rows.length]),
      [[kind === 'a feed' ? 'new' : 'added', 1]],
    );
    t.regex(JSON.stringify(alerts), /mug/);
  });
}

test('qss add keeps a variable out of the file, overwrites nothing, and writes nothing for a dead source', async (t) => {
  const { url } = await httpServer(t, ({ headers }) =>
    headers['x-key'] === 'sesame' ? { body: '{"a":1}' } : { status: 403 },
  );
  const place = workspace(t, {}, { KEY: 'sesame' });
  const add = (...args) => place.qss('add', url, '--name', 'a', ...args);
  t.is((await add()).code, 1);
  t.is((await add('--header', 'x-key: ${KEY}')).code, 0);
  t.deepEqual(settingsOf(place, 'a').source.headers, { 'x-key': '${KEY}' });
  t.regex((await add('--header', 'x-key: ${KEY}')).stderr, /already/);
});

test('qss add --urlwatch converts what it can, lists the rest, and the jobs work', async (t) => {
  const { url, requests } = await httpServer(t, () => ({
    body: '<html><div id=a><p class=x>Price 5 (9 views)</p><p>Other</p></div></html>',
  }));
  const jobs = `name: Shop
url: ${url}
cookies: {s: 1}
data: {q: a}
max_tries: 5
filter:
  - xpath: //div[@id="a"]/p[contains(@class, 'x')]
  - html2text
  - re.sub: '\\(\\d+ views\\)'
  - pdf2text
diff_tool: wdiff
---
name: Lines
command: A=keep; printf '%s\\n' "\${A}" drop
filter: grep:keep
---
name: Page
url: ${url}
filter: [html2text, {grepi: views}]
---
name: Old
url: ftp://example.com/
`;
  const place = workspace(t, { 'urls.yaml': jobs });
  const report = await place.out('add', '--urlwatch', 'urls.yaml');
  t.deepEqual(report.match(/(?<=not carried over: ).*/g), ['the setting diff_tool', 'the filter pdf2text']);
  t.regex(report, /Old: not converted\n.*not a URL/);
  await place.out('poll');
  t.like(
    requests.find(({ method }) => method === 'POST'),
    { body: 'q=a', headers: { cookie: 's=1' } },
  );
  t.deepEqual(await Promise.all(['shop', 'lines', 'page'].map((name) => place.json('show', name, '--json'))), [
    { block: [{ text: 'Price 5' }] },
    { line: ['keep'] },
    { line: ['Other'] },
  ]);
});
