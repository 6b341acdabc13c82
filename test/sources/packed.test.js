import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import { pdf, tar, zip, zstd } from '../support/files.js';
import { read, readAfter, reading } from '../support/reading.js';
import { workspace } from '../support/workspace.js';

const CSV = 'id,price\na,10\n';
const ROWS = [{ id: 'a', price: '10' }];
const PACKED = {
  'a.csv.gz': gzipSync(CSV),
  'a.csv.zst': zstd(CSV),
  'a.zip': zip({ 'data/': '', 'data/a.csv': CSV, '__MACOSX/data/._a.csv': '\0\x05' }),
  'a.tgz': gzipSync(tar({ 'a.csv': CSV })),
  'ended.gz': Buffer.concat([gzipSync(CSV), Buffer.from('\n')]),
  'outside.zip': zip({ '../a.csv': CSV }),
  'twice.gz': gzipSync(gzipSync(CSV)),
};

for (const [name, bytes] of Object.entries(PACKED)) {
  test(`${name} is read by what is inside, and not at all when it is cut off`, async (t) => {
    t.deepEqual(await read(bytes, name), ROWS);
    t.deepEqual(await readAfter(CSV, bytes, 'download'), ROWS);
    await t.throwsAsync(read(bytes.subarray(0, -6), name), { message: /damaged or cut off/ });
  });
}

test('the name within says the format', async (t) => {
  t.deepEqual(await read(zip({ 'a.yaml': 'a: 1' }), 'x.zip'), { a: 1 });
  t.deepEqual(await read(gzipSync('a: 1'), 'a.yaml.gz'), { a: 1 });
});

test('the limit holds for what is unpacked', async (t) => {
  const large = 'a'.repeat(200_000);
  const lying = zip({ 'a.txt': large });
  lying.writeUInt32LE(10, lying.lastIndexOf('PK\x01\x02') + 24);
  const refusal = (bytes) => t.throwsAsync(read(bytes, 'a', { maxBytes: 100_000 }));
  for (const bytes of [
    gzipSync(large),
    zstd([97, 90_000], [97, 90_000]),
    zip({ 'a.txt': large }),
    pdf([Buffer.from(large)]),
  ])
    t.regex((await refusal(bytes)).message, /unpacked, it is larger than 100000 bytes/);
  t.regex((await refusal(lying)).message, /damaged/);
  const nested = Array.from({ length: 6 }).reduce((bytes) => gzipSync(bytes), CSV);
  t.regex((await refusal(nested)).message, /packed more than 4 times/);
});

test('a damaged archive is no new version', async (t) => {
  const bytes = zip({ 'a.csv': CSV }, { level: 0 });
  bytes.write('99', bytes.indexOf('10\n'));
  await t.throwsAsync(read(bytes, 'a.zip'), { message: /checksum of "a.csv"/ });
});

const PNG = Buffer.from('\x89PNG\r\n\x1a\n\0\0\0\rIHDR', 'latin1');
const NOISE = Buffer.concat(Array.from({ length: 20 }, (_, i) => createHash('sha256').update(`${i}`).digest()));

test('any other binary is refused by its kind, whatever it is called', async (t) => {
  const kinds = [
    [PNG, /a PNG image.*bytes/],
    [zip({ 'a.csv': CSV, 'b.csv': CSV }), /an archive of 2 files \(a.csv, b.csv\).*bytes/],
    [zip({ 'word/document.xml': '<a/>', b: '' }), /a Word document/],
    [gzipSync(PNG), /a PNG image/],
    [NOISE, /binary data of an unknown kind/],
    [Buffer.from('\n\x03abc\x10\x01\x1a\x02de'), /binary data/],
    [Buffer.alloc(100), /binary data/],
  ];
  for (const [bytes, message] of kinds)
    for (const name of ['a', 'a.csv', 'a.txt']) await t.throwsAsync(read(bytes, name), { message });
  await t.throwsAsync(readAfter(CSV, pdf([[['Sorry', 100]]]), 'a'), { message: /a PDF, where CSV was expected/ });
});

test('a text that only starts like a binary, or has a few control characters, is text', async (t) => {
  for (const text of [
    'MZ is a model',
    'ID3 tags',
    'GIF89a is a version',
    '%PDF-1.4 is a version',
    'start\n\0\0\0\0\0\0\0\0end',
    '\x1b[1mbold\x1b[0m',
  ])
    t.is((await read(text, 'a.txt')).join('\n'), text);
});

test('bytes watches the size and the hash of a file as it is, but not of an error page', async (t) => {
  const bytes = gzipSync(CSV);
  const sha256 = createHash('sha256').update(bytes).digest('hex');
  t.deepEqual((await reading(bytes, {}, { format: 'bytes' })).document, { size: bytes.length, sha256 });
  await t.throwsAsync(readAfter(PNG, 'Busy', 'a', { format: 'bytes' }), { message: /it is text/ });
  await t.throwsAsync(readAfter(PNG, '<html>Sign in', 'a', { format: 'bytes' }), {
    message: /it is HTML, which it was not/,
  });
});

test('qss add names the way to watch a binary, and takes it', async (t) => {
  const { qss, out, json, write } = workspace(t, { 'a.png': PNG });
  t.regex((await qss('add', 'a.png')).stderr, /--format/);
  await out('add', 'a.png', '--format', 'bytes');
  await out('poll', 'a');
  write('a.png', Buffer.concat([PNG, NOISE]));
  const { alerts } = await json('poll', 'a', '--json');
  t.deepEqual(alerts[0].rows.map(({ field }) => field).sort(), ['sha256', 'size']);
});
