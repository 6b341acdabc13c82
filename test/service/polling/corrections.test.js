import { gzipSync } from 'node:zlib';
import test from 'ava';
import { poll } from '../../../dist/service/polling/poll.js';
import { typeset } from '../../support/files.js';
import { asJson, parameter, reply, rowsOf, serving } from '../../support/serving.js';
import { day, ids } from '../../support/workspace.js';

/** Stores what the first edition made of a source, by polling an answer that gives the same, under that edition's pin. */
async function upgraded(t, settings, misread, pin = {}) {
  const place = await serving(t, settings);
  await place.step(misread);
  await place.runtime.store.update('watch', (state) => ({
    ...state,
    memory: { ...state.memory, pin: { ...state.memory.pin, edition: undefined, ...pin } },
  }));
  return place;
}

const text = (body) => reply(body, 'text/plain');
const page = (body) => reply(`<html><body>${body}</body></html>`, 'text/html');
const paged = (count) => (request) =>
  asJson({
    items: ids(...Array(count).keys())
      .slice(Number(parameter(request, 'at')))
      .slice(0, 2),
    facets: ids('a', 'b', 'c'),
  });

/** For each correction: the settings, the misreading, its pin, and the source's version n. */
const CORRECTIONS = {
  JSONP: [{}, reply('a,b\n', 'text/csv'), { labels: ['cb({"a":1'] }, (n) => text(`cb({"a":1,"b":${n}})`)],
  'JSONP that qss add took for CSV': [
    { source: { format: 'csv' } },
    text('a,b\n'),
    {},
    (n) => text(`cb({"a":1,"b":${n}})`),
  ],
  'one line': [{}, reply('a,b\n', 'text/csv'), { labels: ['1.0', 'stable'] }, (n) => text(`1.${n},stable\n`)],
  gzip: [{ guard: { maxRemoved: '10%' } }, text('garbage\nlines'), {}, (n) => text(gzipSync(`id,n\na,${n}\n`))],
  'a PDF that qss add took for text': [
    { source: { format: 'text', extract: 'text' } },
    text('1 0 obj\n\nendobj'),
    {},
    (n) => text(typeset(`The fee is ${n}.`)),
  ],
  'a refresh': [
    {},
    page('Moved'),
    {},
    (n) =>
      ({ url }) =>
        url === '/' ? page('<meta http-equiv="refresh" content="0;url=/b">') : asJson(ids(n)),
  ],
  'pages beside facets': [{ source: { pages: { offset: 'at' } } }, paged(2), {}, (n) => paged(4 + n)],
  'next-archive': [
    { source: { pages: 'link' } },
    asJson(ids(1, 'old')),
    {},
    (n) => asJson(ids(n), 200, { link: '</a>; rel="next-archive"' }),
  ],
  'labels that were all garbled': [
    {},
    reply('GrÃ¶ÃŸe\n1\n', 'text/csv'),
    {},
    (n) => reply(`Größe\n${n}\n`, 'text/csv; charset=latin1'),
  ],
  'garbled labels': [
    {},
    reply('GrÃ¶ÃŸe,n\nS,1\n', 'text/csv'),
    {},
    (n) => reply(`Größe,n\nS,${n}\n`, 'text/csv; charset=iso-8859-1'),
  ],
};

for (const [name, [settings, misread, pin, version]] of Object.entries(CORRECTIONS)) {
  test(`${name}: the first poll after the upgrade fires no filter, and the next does`, async (t) => {
    const { step } = await upgraded(t, settings, misread, pin);
    const first = await step(version(1));
    t.like(first, { status: 'changed', alerts: [] });
    t.regex(first.warnings.join(), /this release corrects/);
    t.not(rowsOf(await step(version(2))).length, 0);
  });
}

test('beside letters that were garbled, even in a key, a real change is told', async (t) => {
  const table = (rows, charset) => reply(`name,city,price\n${rows}`, `text/csv; charset=${charset}`);
  const { step } = await upgraded(t, { keys: { item: 'name' } }, table('ZoÃ«,KÃ¶ln,1\nRenÃ©,GenÃ¨ve,2\n', 'utf-8'));
  t.deepEqual(rowsOf(await step(table('Zoë,Köln,1\nRené,Genève,3\n', 'iso-8859-1'))), [
    { event: 'changed', name: 'René', field: 'price', 'old-value': '2', 'new-value': '3' },
  ]);
});

test('beside corrected titles, dates and summaries, a new post is told', async (t) => {
  const feed = (...items) =>
    reply(
      `<feed>${items.map((item, i) => `<entry><id>${i}</id>${item}</entry>`).join('')}</feed>`,
      'application/atom+xml',
    );
  const misread = (n) =>
    `<title>It&amp;#8217;s ${n}</title><published>2025-03-0${n}</published><itunes:summary>S</itunes:summary><summary>old</summary>`;
  const real = (n) =>
    `<title><![CDATA[It&#8217;s ${n}]]></title><published>0${n}.01.2025</published><itunes:summary>S</itunes:summary>`;
  const { step } = await upgraded(t, {}, feed(misread(1), misread(2)));
  const rows = rowsOf(await step(feed(real(1), real(2), real(3))));
  t.deepEqual(
    rows.map(({ event, item }) => [event, item.title]),
    [['added', 'It’s 3']],
  );
});

test('a source that no correction touches is told of at once, and a calendar that was read as text stays text', async (t) => {
  const calendar = (title) => text(`BEGIN:VCALENDAR\nSUMMARY:${title}\nEND:VCALENDAR\n`);
  const { step, shown } = await upgraded(t, { source: { format: 'text' } }, calendar('A'));
  const result = await step(calendar('B'));
  t.deepEqual([rowsOf(result).length, result.warnings], [2, []]);
  t.is((await shown())[1], 'SUMMARY:B');
});

test('the same bytes are read again after an upgrade, before they have changes of their own', async (t) => {
  const answer = asJson(ids(1), 200, { etag: '"1"' });
  const { step, requests } = await upgraded(t, {}, answer);
  await step(answer);
  await step(answer);
  t.deepEqual(
    requests.map(({ headers }) => headers['if-none-match']),
    [undefined, undefined, '"1"'],
  );
});

test('a subscription that reads a corrected one is quiet too, even if it was polled first', async (t) => {
  const { step, write, open } = await upgraded(t, {}, text('KÃ¶ln'));
  write('subscriptions/reader.yaml', {
    schedule: 'manual',
    source: { subscription: 'watch' },
    filters: [{ on: 'any' }],
  });
  const runtime = open();
  const readAt = async (n) => rowsOf(await poll(runtime, runtime.workspace.subscription('reader'), { at: day(n) + 1 }));
  await readAt(1);
  await step(reply('Köln', 'text/plain; charset=latin1'));
  t.deepEqual(await readAt(2), []);
  await step(text('Bonn'));
  t.is((await readAt(3)).length, 2);
});
