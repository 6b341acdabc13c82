import { gzipSync } from 'node:zlib';
import test from 'ava';
import { typeset, xlsx } from '../support/files.js';
import { httpServer } from '../support/servers.js';
import { workspace } from '../support/workspace.js';

const HEAVY = /node_modules\/(unpdf|htmlparser2|ical\.js|tough-cookie|yauzl|fzstd|socks|playwright-core)\//g;
const LIST_MODULES = "process.on('exit', () => console.error(Object.keys(require.cache).join()))";

test('a poll loads only the reader that it needs', async (t) => {
  const bodies = { json: gzipSync('[1]'), pdf: typeset('Text'), xlsx: xlsx({ a: [['b'], ['c']] }) };
  const { url } = await httpServer(t, (request) => ({
    body: bodies[request.url.slice(1)],
    headers: { 'set-cookie': 'a=1' },
  }));
  const files = Object.keys(bodies).map((name) => [
    `subscriptions/${name}.yaml`,
    { schedule: 'manual', source: { url: url + name } },
  ]);
  const { qss } = workspace(
    t,
    { ...Object.fromEntries(files), 'list.cjs': LIST_MODULES },
    { NODE_OPTIONS: '--require ./list.cjs' },
  );
  const loaded = async (name) =>
    [...new Set([...(await qss('poll', name)).stderr.matchAll(HEAVY)].map(([, each]) => each))].sort();
  t.deepEqual(await loaded('json'), []);
  t.deepEqual(await loaded('pdf'), ['unpdf']);
  t.deepEqual(await loaded('xlsx'), ['htmlparser2', 'yauzl']);
});
