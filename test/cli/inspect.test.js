import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import test from 'ava';
import { formatCsv } from '../../dist/cli/csv.js';
import { formatXml } from '../../dist/oem/xml.js';
import { parse as parseXml } from '../../dist/sources/parsers/xml.js';
import { ids, iso, watching } from '../support/workspace.js';

async function guide(t) {
  const place = watching(t, { keys: { restaurant: 'name' } });
  const restaurant = (name, price) => ({ name, price });
  await place.step({ restaurant: [restaurant('Janta', 10), restaurant('Zibibbo', 40)] });
  await place.step({ restaurant: [restaurant('Zibibbo', 45), restaurant('Janta', 20)] });
  await place.step({ restaurant: [restaurant('Janta', 20), restaurant('Zibibbo', 45)] });
  await place.step({ restaurant: [restaurant('Janta', '20')], closed: [] });
  return place;
}

test.serial('log, within times and under a path', async (t) => {
  const { out } = await guide(t);
  t.is(
    await out('log', 'watch', '--since', '2025-01-03'),
    `${iso(4)}\n  - restaurant[Zibibbo]: name: Zibibbo, price: 45\n  ~ restaurant[Janta].price: 20 → "20"\n`,
  );
  t.is(
    await out('log', 'watch', 'restaurant[Janta].price', '--until', '2025-01-02'),
    `${iso(1)}\n  + restaurant[Janta]: name: Janta, price: 10\n${iso(2)}\n  ~ restaurant[Janta].price: 10 → 20, +100%\n`,
  );
});

test.serial('show, in every format', async (t) => {
  const { out } = await guide(t);
  t.is(await out('show', 'watch', '--format', 'ssd'), '{restaurant: {name: "Janta", price: "20"}}\n');
  t.regex(
    await out('show', 'watch', '--format', 'xml', '--at', '1Jan25'),
    /<db>\n {2}<restaurant>\n {4}<name>Janta<\/name>/,
  );
  t.regex(await out('show', 'watch', '--format', 'dot'), /^digraph \{[^]*n0 -> n1 \[label="restaurant"\]/);
  t.regex(await out('show', 'watch', '--encoded'), /&upd: \{&time: "2025-01-02T00:00:00.000Z", &ov: 10, &nv: 20\}/);
});

test('XML comes back as it was read, and any label can be written', (t) => {
  const xml =
    '<?xml version="1.0" encoding="UTF-8"?>\n<a k="&quot;&lt;">x &amp; y\n  <b>1</b>\n  <c/>\n  <b>2</b>\n</a>';
  t.is(formatXml(parseXml(xml, { maxDepth: 9, lists: [] }).document), xml);
  t.regex(formatXml({ 'unit price': '\0' }), /<field label="unit price">\ufffd<\/field>/);
});

test.serial('labels', async (t) => {
  const { json } = await guide(t);
  t.like((await json('labels', 'watch', '--json')).labels, [
    { path: 'restaurant', types: ['object'], list: true, now: 1, ever: 2 },
    { path: 'restaurant.name', types: ['text'], example: 'Janta' },
    { path: 'restaurant.price', types: ['number', 'numeric text'], updates: 3 },
  ]);
});

test.serial('export and import lose nothing, and polls go on from there', async (t) => {
  const [from, to] = [await guide(t), watching(t)];
  const file = await from.out('export', 'watch');
  await to.out('import', 'watch', to.write('h.jsonl', file));
  t.is(await to.out('export', 'watch'), file);
  t.is(await to.out('show', 'watch', '--at', '2025-01-02'), await from.out('show', 'watch', '--at', '2025-01-02'));
  t.like(await to.qss('import', 'watch', 'h.jsonl'), { code: 2 });
  t.is((await to.step({ restaurant: [{ name: 'Janta', price: '20' }] }, { at: undefined })).status, 'unchanged');
});

test.serial('import --git follows a rename and skips a deletion', async (t) => {
  const { dir, write, qss, json } = watching(t);
  const git = (n, ...args) =>
    execFileSync(
      'git',
      [
        '-C',
        join(dir, 'repo'),
        '-c',
        'user.name=t',
        '-c',
        'user.email=t@example.com',
        '-c',
        'commit.gpgsign=false',
        ...args,
      ],
      {
        env: { ...process.env, GIT_COMMITTER_DATE: iso(n) },
        stdio: 'ignore',
      },
    );
  const commit = (n) => [git(n, 'add', '-A'), git(n, 'commit', '-m', 'update')];
  write('repo/old.json', ids(1));
  git(1, 'init');
  commit(1);
  git(2, 'mv', 'old.json', 'new [1].json');
  commit(2);
  git(3, 'rm', '--', ':(literal)new [1].json');
  commit(3);
  write('repo/new [1].json', ids(1, 2));
  commit(4);
  const { stdout, stderr } = await qss('import', 'watch', '--git', 'repo', '--path', 'new [1].json');
  t.regex(stdout, /3 versions/);
  t.regex(stderr, /the commit deletes it/);
  t.deepEqual((await json('query', 'watch', 'select T from db.<add at T>item', '--json')).rows, [
    { 'add-time': iso(1) },
    { 'add-time': iso(4) },
  ]);
  write('repo/new [1].json', ids(3));
  write('repo/folder/a.json', ids(1));
  commit(5);
  t.regex(
    (await qss('import', 'watch', '--git', 'repo', '--path', 'new [1].json', '--newer')).stdout,
    /imported 1 version,/,
  );
  t.regex((await qss('import', 'watch', '--git', 'repo', '--path', 'folder')).stderr, /is a folder/);
  t.regex(
    (await qss('import', 'watch', '--git', 'repo', '--path', 'none')).stderr,
    /no commit of repo has the file none/,
  );
});

test('no cell of CSV can become a formula, and numbers stay numbers', (t) => {
  const cells = ['=1+1', '+A1', '-A1', '@x', ' =1', '\t=1', 'a;=1', -5, '-5.5', null, { a: 1 }];
  t.deepEqual(formatCsv(cells.map((cell) => ({ '=h': cell }))).split('\n'), [
    "'=h",
    "'=1+1",
    "'+A1",
    "'-A1",
    "'@x",
    "' =1",
    `"'\t=1"`,
    '"a;=1"',
    '-5',
    '-5.5',
    '""',
    '"{""a"":1}"',
  ]);
});

test.serial('with no query given, the queries come from standard input', async (t) => {
  const { child, done } = (await guide(t)).start('query', 'watch', '--json');
  child.stdin.end('select N\nfrom restaurant.name N\nselect nothing;\n-- the end\nselect count(db.<rem>restaurant)\n');
  const { code, stdout, stderr } = await done;
  t.deepEqual([code, stdout], [2, '{"rows":[{"name":"Janta"}]}\n{"rows":[{"count":1}]}\n']);
  t.regex(stderr, /"nothing" is neither/);
});
