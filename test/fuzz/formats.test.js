import { gzipSync } from 'node:zlib';
import test from 'ava';
import fc from 'fast-check';
import { toGraph } from '../../dist/oem/document.js';
import { checkStreams } from '../../dist/sources/parsers/pdf/streams.js';
import { pdf, tar, zip, zstd } from '../support/files.js';
import { reading } from '../support/reading.js';
import { bytesLike, mutated, survives, textsLike, valuesLike } from './fuzzing.js';
import { JSON_FEED, JSON_LD, PAGES, shopPage, TEXTS, WORKBOOK } from './samples.js';

const NESTS = {
  json: [
    ['', '[', '1e400', ']'],
    ['', '{"a":', 'NaN', ',}'],
  ],
  jsonl: [['{}\n', '[', '', ']']],
  xml: [['', '<a>', 'x', '</a>']],
  yaml: [
    ['', '[', 'a', ']'],
    ['', '- ', 'a', ''],
  ],
  feed: [['<feed><entry><content type="xhtml">', '<b>', 'x', '</b>', '</content></entry></feed>']],
  ical: [['BEGIN:VCALENDAR\n', 'BEGIN:VEVENT\nBEGIN:A\n', '', 'END:A\nEND:VEVENT\n', 'END:VCALENDAR']],
  mssd: [
    ['', '{a: ', '1', '}'],
    ['', '<[]: ', '1', '>'],
  ],
  markdown: [
    ['', '> ', 'a', ''],
    ['', '[', 'a', '](b)'],
  ],
  html: [
    ['<html>', '<div>', '$5', '</div>'],
    ['<html>', '<b>a', '', '</b>'],
    ['<html>', '<table><tr><td>', 'a', '</table>'],
    ['<html><script type="application/ld+json">', '{"offers":', '1', '}', '</script>'],
  ],
};

/** Nearly any text is one of these. */
const LENIENT = ['text', 'markdown', 'html'];

async function stored(content, options, body = {}) {
  const { document } = await reading(content, { url: 'https://example.com/a/b', ...body }, options);
  return toGraph(document);
}

for (const [format, samples] of Object.entries(TEXTS)) {
  test.serial(`what is nearly ${format} is read or refused`, (t) =>
    survives(t, textsLike(samples, NESTS[format]), 400, (text) => stored(text, { format }), {
      refusesAny: !LENIENT.includes(format),
    }),
  );
}

test.serial("a calendar is read whatever its zone's rule", (t) => {
  const rules = mutated([
    'FREQ=YEARLY;INTERVAL=1;BYMONTH=10;BYDAY=SU;BYMONTHDAY=25,26,27,28,29,30,31;BYHOUR=3',
    'FREQ=MONTHLY;INTERVAL=12;BYDAY=1SU,2MO;BYSETPOS=-1;UNTIL=20300101T000000Z',
    'FREQ=DAILY;BYMONTH=2;BYMONTHDAY=31',
    'FREQ=SECONDLY;BYYEARDAY=366;BYWEEKNO=53;COUNT=5',
  ]);
  const read = (rule) => stored(TEXTS.ical[0].replace(/(?<=RRULE:).*/, () => rule));
  return survives(t, rules, 100, read, { refusesAny: false });
});

test.serial('a JSON Feed with values of any type is read or refused', (t) =>
  survives(t, valuesLike([JSON_FEED]), 400, (feed) => stored(JSON.stringify(feed), { format: 'feed' })),
);

for (const options of [
  { extract: 'text' },
  { extract: 'article' },
  { extract: 'product' },
  { select: 'table' },
  { select: 'li', fields: { name: 'h2', link: 'a@href', all: ['.//b'] } },
]) {
  test.serial(`a damaged page is read with ${JSON.stringify(options)}, or refused`, (t) =>
    survives(t, textsLike(PAGES, NESTS.html), 150, (text) => stored(text, { format: 'html', ...options }), {
      refusesAny: !['text', 'article'].includes(options.extract),
    }),
  );
}

test.serial('a product is found beside JSON-LD with values of any type', (t) =>
  survives(t, valuesLike([JSON_LD]), 150, (data) => stored(shopPage(data), { extract: 'product' }), {
    refusesAny: false,
  }),
);

test.serial('the encoding and the format of damaged bytes are guessed, or they are refused', (t) => {
  const files = Object.values(TEXTS).flatMap(([text]) => [
    ...['utf8', 'latin1', 'utf16le'].map((encoding) => Buffer.from(text, encoding)),
    Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  ]);
  const types = mutated(['text/plain', 'text/html; charset=shift_jis', 'text/csv; charset="utf-8"']);
  return survives(t, fc.tuple(bytesLike(files), types), 500, ([bytes, contentType]) =>
    stored(bytes, {}, { contentType }),
  );
});

test.serial('a damaged archive is unpacked or refused', (t) => {
  const [csv] = TEXTS.csv;
  const dated = { mtime: '2025-01-27' };
  const archives = [zip({ 'a.csv': csv }, dated), zip(WORKBOOK, dated), tar({ 'a.csv': 'a,b\n1,2\n' })];
  const packed = fc.oneof(
    bytesLike([...archives, gzipSync(csv), zstd(csv, [10, 50])]),
    bytesLike(archives).map((bytes) => gzipSync(bytes)),
  );
  return survives(t, packed, 600, (bytes) => stored(bytes, { maxBytes: 100_000 }));
});

test.serial('a workbook with a damaged part is read or refused', (t) => {
  const parts = Object.entries(WORKBOOK).map(([name, xml]) => mutated([xml]).map((text) => ({ [name]: text })));
  return survives(t, fc.oneof(...parts), 400, (part) => stored(zip({ ...WORKBOOK, ...part }, { level: 0 })));
});

test.serial("the size of a damaged PDF's streams is found to be within the limit, or not", (t) => {
  const files = [
    pdf([[['Tea', 200]]]),
    pdf([Buffer.alloc(5000)]),
    Buffer.from('%PDF-1.4\n1 0 obj\n<< /Filter /A85 >>\nstream\n<~GhOt"zz!!*-s8W-!uu~>\nendstream'),
  ];
  return survives(t, bytesLike(files), 1000, (bytes) => checkStreams(bytes, 1000) ?? true);
});
