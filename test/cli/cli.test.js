import { readFileSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { httpServer } from '../support/servers.js';
import { ADDED, eventually, ids, iso, watching, workspace } from '../support/workspace.js';

test.serial('a new workspace is valid, and its daemon tells of an edit', async (t) => {
  const { dir, out, start, write } = workspace(t);
  await out('init');
  t.regex(await out('check'), /valid: 4 subscriptions/);
  const { output, stop } = start('run', '--port', '0', '--log', 'text');
  await eventually(() => output.stdout.includes('Green curry'));
  write('subscriptions/menu.csv', readFileSync(join(dir, 'subscriptions/menu.csv'), 'utf8').replace('14.00', '9.00'));
  await eventually(() => /Green curry\n +price: 14\.00 → 9\.00, −36%/.test(output.stdout));
  t.is((await stop()).code, 0);
  t.regex(await out('log', 'menu'), /~ item\[Green curry\]\.price: 14\.00 → 9\.00/);
  t.regex(await out('init'), /already/);
});

test.serial('one bad subscription does not stop the others', async (t) => {
  const hook = await httpServer(t);
  const { start, qss, json } = workspace(t, {
    'a.json': ids(1),
    'subscriptions/good.yaml': {
      schedule: 'every second',
      source: { file: 'a.json' },
      filters: [ADDED],
      notify: [{ webhook: hook.url }],
    },
    'subscriptions/lost.yaml': { schedule: 'every second', source: { file: 'b.json' } },
    'subscriptions/wrong.yaml': 'schedule: sometimes',
  });
  const { stop, output } = start('run', '--port', '0');
  await eventually(() => hook.requests.length && output.stderr.includes('b.json'));
  t.regex((await stop()).stderr, /wrong\.yaml:1:11/);
  t.is((await qss('run', '--once')).code, 2);
  t.deepEqual(
    (await json('list', '--json')).subscriptions.map(({ health }) => health),
    ['ok', 'failing', 'invalid'],
  );
});

test.serial('import orders versions by their names or ages, skips the unreadable, and sends nothing', async (t) => {
  const hook = await httpServer(t);
  const { write, qss, out, json } = watching(t, { filters: [ADDED], notify: [{ webhook: hook.url }] });
  write('old/20250101T000000Z.json', ids(1));
  write('old/2025-01-02.json', '[{"id');
  for (const [name, list] of [
    ['v9', [1, 2]],
    ['v10', [2, 3]],
  ])
    utimesSync(write(`old/${name}.json`, ids(...list)), new Date(iso(3)), new Date(iso(3)));
  const { stdout, stderr } = await qss('import', 'watch', 'old');
  t.regex(stdout, /3 versions, 3 with changes; skipped 1/);
  t.regex(stderr, /skipped old\/2025-01-02\.json: not valid JSON/);
  t.deepEqual(
    (await out('backtest', 'watch', '--json'))
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line).at),
    [iso(1), iso(3), '2025-01-03T00:00:00.001Z'],
  );
  t.deepEqual(await json('show', 'watch', '--at', '2025-01-02'), ids(1));
  t.deepEqual(await json('query', 'watch', 'select R.id from db.<rem>item R', '--json'), { rows: ids(1) });
  t.like(await qss('import', 'watch', 'old'), { code: 2 });
  t.deepEqual(hook.requests, []);
});

test.serial('a mistake gets its exit code and a message, and no stack trace', async (t) => {
  const { qss, step, write } = watching(t);
  await step({ a: 1 });
  write('source.json', '{"a": ');
  const mistakes = [
    [['poll', 'watch', '--json'], 1, /source\.json: not valid JSON at 1:6/],
    [['poll', 'wacth'], 2, /no subscription "wacth"; did you mean "watch"/],
    [['poll', 'watch', '--at', 'soon'], 2, /"soon" is not a time/],
    [['query', 'watch', 'select a form db'], 2, /1:10: unexpected "form"; did you mean "from"/],
    [['query', 'watch', 'select b'], 2, /1:8: "b" is neither/],
    [['show', 'source.json'], 2, /cut off/],
    [['import', 'watch', 'nowhere'], 2, /nowhere: there is no such file/],
    [['-C', 'nowhere', 'list'], 2, /qss init/],
    [['lsit'], 2, /Did you mean list/],
  ];
  for (const [args, code, message] of mistakes) {
    const { stderr, ...rest } = await qss(...args);
    t.deepEqual(rest, { code, stdout: '' }, args.join(' '));
    t.regex(stderr, message);
    t.notRegex(stderr, /^\s+at /m);
  }
});

test.serial("a source's text cannot drive the terminal", async (t) => {
  const { write, out } = watching(t, { filters: [ADDED] });
  write('source.json', ids('a\u001b[2J\u009b2J'));
  for (const args of [['poll'], ['log', 'watch'], ['show', 'watch'], ['query', 'watch', 'select item']]) {
    const text = await out(...args);
    t.regex(text, /2J/);
    t.notRegex(text, /[^\P{Cc}\n]/u);
  }
});
