// The channels that run a program: `command`, and Apprise without a server.
import { chmodSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import test from 'ava';
import { sending } from '../support/sending.js';
import { site } from '../support/site.js';
import { ADDED, ids, watching } from '../support/workspace.js';

const HOSTILE = '$(touch pwned) `touch pwned`; "\n';

test('a command reads the message as JSON in the workspace, and a variable is never run', async (t) => {
  const command = 'cat > message.json; printf "%s\\n" $QSS_MESSAGE_ID ${WORD} > seen.txt';
  const { write, out, dir, json } = watching(
    t,
    { filters: [ADDED], notify: [{ command }] },
    { variables: { WORD: '; exit 3' } },
  );
  write('source.json', ids(HOSTILE));
  t.regex(await out('poll', 'watch'), /sent by command cat \.\.\./);
  const read = (file) => readFileSync(join(dir, file), 'utf8');
  t.like(JSON.parse(read('message.json')), { type: 'qss.alert', data: { filter: 'added', rows: ids(HOSTILE) } });
  t.is(read('seen.txt'), `${(await json('alerts', '--json')).alerts[0].id}\n; exit 3\n`);
  t.throws(() => read('pwned'));
});

const OUTCOMES = [
  [{ command: 'echo no disk >&2; exit 4' }, { status: 'waiting', error: 'it exited with code 4: no disk' }],
  [{ command: ['no-such-program', 'secret'] }, { error: 'cannot find the program of "no-such-program ..."' }],
  [
    { command: 'sleep 600', timeout: '100ms' },
    { status: 'waiting', error: 'it did not end within 100ms' },
  ],
  [{ command: ['true'] }, { status: 'sent' }],
  [{ command: 'sleep 30 &' }, { status: 'sent' }],
];
for (const [destination, outcome] of OUTCOMES)
  test(`the command ${destination.command} ends as ${outcome.error ?? outcome.status}`, async (t) => {
    const { step, flush, listed } = sending(t, [destination]);
    // The message is more than a pipe holds, and none of these programs reads it.
    await step(ids('x'.repeat(200_000)));
    await flush();
    t.like(await listed(), [outcome]);
  });

test('the API writes no command, whatever is allowed, but may name a channel that is one', async (t) => {
  const config = { http: { allow: { commands: true } }, channels: { hook: { command: 'true' } } };
  const { api } = await site(t, {}, config);
  const create = (more) => api('POST', '/subscriptions', { name: 'a', source: { push: true }, ...more });
  const command = { command: 'true', restricted: false };
  for (const more of [
    { notify: [command] },
    { notifyFailures: command },
    { filters: { on: 'any', notify: command } },
  ]) {
    const { status, text } = await create(more);
    t.is(status, 403);
    t.regex(text, /may not send its alerts to a command/);
  }
  t.is((await create({ notify: ['hook'] })).status, 201);
  t.false((await api('GET', '/subscriptions')).body.channelKinds.some(({ kind }) => kind === 'command'));
});

test("Apprise's command gets its URL in the environment and the text on its input, and neither shows in an error", async (t) => {
  const notify = [{ apprise: 'tgram://the-token/1' }];
  const place = watching(
    t,
    { filters: [{ on: 'added' }], notify },
    { variables: { PATH: `.${delimiter}${process.env.PATH}` } },
  );
  const script =
    '#!/bin/sh\n{ printf "%s\\n" "$@" "$APPRISE_URLS"; cat; } > call.txt\necho "Bad $APPRISE_URLS"; exit 1';
  chmodSync(place.write('apprise', script), 0o755);
  place.write('source.json', [{ title: '--help @all', note: '[a](https://x.example)' }]);
  const { stderr } = await place.qss('poll', 'watch');
  t.regex(stderr, /could not send by apprise tgram:\/\/: it exited with code 1: Bad tgram:\/\/…/);
  t.deepEqual(readFileSync(join(place.dir, 'call.txt'), 'utf8').split('\n').slice(1), [
    '--title=1 new: --help @\u200ball',
    '--notification-type=info',
    '--input-format=text',
    'tgram://the-token/1?overflow=split',
    '+ --help @\u200ball',
    '  note: [a]\u200b(https://x.example)',
  ]);
});
