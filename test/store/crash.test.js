import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import test from 'ava';
import { fold } from '../../dist/doem/log.js';
import { toDocument } from '../../dist/oem/document.js';
import { verify } from '../../dist/service/histories/verify.js';
import { runOnce } from '../../dist/service/once.js';
import { withFault } from '../support/faults.js';
import { httpServer } from '../support/servers.js';
import { ADDED, day, eventually, ids, watching, workspace } from '../support/workspace.js';

/** The ids of the records in the messages, each message counted once. */
function announced({ requests }) {
  const messages = new Map(requests.map(({ headers, body }) => [headers['webhook-id'], JSON.parse(body)]));
  return [...messages.values()]
    .flatMap(({ data }) => data.alerts ?? data)
    .flatMap(({ rows = [] }) => rows.map(({ id }) => id));
}

// Large enough to seal a segment, write a checkpoint and shelve the alert.
const version = (n) => [{ id: `${n}`.repeat(40_000) }];
const COMMITS = {
  'a first poll': [0, {}],
  'a later poll': [2, {}],
  'a poll that folds old changes away': [3, { retain: '1 day' }],
  'a poll with a digest': [1, { digest: 'every minute' }],
};
for (const [what, [earlier, { retain, digest }]] of Object.entries(COMMITS)) {
  for (const stop of [false, true]) {
    test.serial(`${what} is whole or absent when any file operation ${stop ? 'is its last' : 'fails'}`, async (t) => {
      const hook = await httpServer(t);
      const { dir, open, write } = watching(t, {
        filters: [ADDED],
        notify: [{ webhook: hook.url, digest }],
        retain,
        alertAfterFailures: 0,
      });
      let now = day(20);
      const pollAt = async (at) => {
        // Each look at this clock finds it an hour on, so a digest is always due.
        const runtime = open({ now: () => (now += 3_600_000) });
        return runOnce(runtime, [runtime.workspace.subscription('watch')], {}, { at });
      };
      write('snapshots/.keep', '');
      for (let n = 1; n <= earlier; n++) {
        write('source.json', version(n));
        await pollAt(day(2 * n));
      }
      write('source.json', version(9));
      cpSync(join(dir, 'snapshots'), join(dir, 'before'), { recursive: true });
      const outcomes = new Set();
      for (let n = 1, reached = true; reached; n++) {
        rmSync(join(dir, 'snapshots'), { recursive: true });
        cpSync(join(dir, 'before'), join(dir, 'snapshots'), { recursive: true });
        hook.requests.length = 0;
        reached = await withFault(n, { stop }, () => pollAt(day(10)));
        const runtime = open();
        const whole = (await runtime.store.head('watch')).lastPoll === day(10);
        outcomes.add(whole);
        const expected = whole ? version(9) : earlier ? version(earlier) : {};
        t.deepEqual(toDocument(fold(await runtime.store.read('watch')).root), expected, `operation ${n}`);
        await pollAt(day(11));
        t.deepEqual((await verify(runtime.store, 'watch')).faults, [], `operation ${n}`);
        t.deepEqual(announced(hook), [version(9)[0].id], `operation ${n}`);
      }
      t.is(outcomes.size, 2);
    });
  }
}

test.serial(
  'killed at any moment, and beside the command line, the daemon announces each record under one id',
  async (t) => {
    const records = [];
    let growing = true;
    const source = await httpServer(
      t,
      () => (growing && records.push({ id: records.length }), { body: JSON.stringify(records) }),
    );
    const hook = await httpServer(t);
    const subscription = {
      schedule: 'every second',
      source: { url: source.url },
      filters: [ADDED],
      notify: [{ webhook: hook.url }],
    };
    const { start, out } = workspace(t, { 'subscriptions/a.yaml': subscription });
    for (const delay of [0, 10, 25, 50]) {
      const [daemon, fetched] = [start('run', '--port', '0'), source.requests.length];
      await eventually(() => source.requests.length > fetched);
      await sleep(delay);
      await daemon.stop('SIGKILL');
    }
    const daemon = start('run', '--port', '0');
    await Promise.all([out('poll', 'a'), out('poll', 'a')]);
    growing = false;
    await eventually(() => announced(hook).length >= records.length);
    t.is((await daemon.stop()).code, 0);
    t.deepEqual(
      announced(hook),
      records.map(({ id }) => id),
    );
    t.regex(await out('verify'), /a: sound/);
  },
);

test.serial('qss verify names each damaged file, and neither it nor a poll overwrites one', async (t) => {
  const { dir, step, qss, write } = watching(t, { filters: [ADDED], notify: [{ webhook: 'http://127.0.0.1:9/' }] });
  for (const n of [1, 2, 3]) await step(version(n));
  const folder = join(dir, 'snapshots/watch');
  const files = readdirSync(folder, { recursive: true }).filter((file) => /\.|msg_/.test(file));
  t.deepEqual([...new Set(files.map((file) => /^[a-z]+/.exec(file)[0]))].sort(), [
    'checkpoint',
    'head',
    'segment',
    'shelf',
  ]);
  for (const file of files) {
    const content = readFileSync(join(folder, file));
    writeFileSync(join(folder, file), content.subarray(0, -3));
    const { code, stderr } = await qss('verify');
    t.true(code === 1 && stderr.includes(`${file} is damaged`), file);
    if (file === 'head.json') t.is((write('source.json', ids(4)), await qss('poll', 'watch')).code, 1);
    t.deepEqual(readFileSync(join(folder, file)), content.subarray(0, -3));
    writeFileSync(join(folder, file), content);
  }
  t.is((await qss('verify')).code, 0);
});
