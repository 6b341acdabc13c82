import { spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { openWorkspace } from '../../dist/service/open.js';
import { poll } from '../../dist/service/polling/poll.js';

export const MAIN = fileURLToPath(new URL('../../dist/cli/qss.cjs', import.meta.url));

export const day = (n) => Date.UTC(2025, 0, n);
export const iso = (n) => new Date(day(n)).toISOString();

/** A temporary workspace. A file's content that is neither text nor bytes is written as JSON, which is also YAML. */
export function workspace(t, files = {}, variables = {}) {
  const dir = mkdtempSync(join(tmpdir(), 'qss-test-'));
  t.teardown(() => rmSync(dir, { recursive: true, force: true, maxRetries: 5 }));
  const write = (name, content) => {
    const path = join(dir, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content));
    return path;
  };
  for (const [name, content] of Object.entries(files)) write(name, content);

  const start = (...args) => {
    const env = { ...process.env, TZ: 'UTC', ...variables };
    const child = spawn(process.execPath, [MAIN, ...args], { cwd: dir, env });
    const output = { stdout: '', stderr: '' };
    for (const stream of ['stdout', 'stderr'])
      child[stream].setEncoding('utf8').on('data', (text) => (output[stream] += text));
    const done = new Promise((resolve) => child.on('close', (code) => resolve({ code, ...output })));
    const stop = (signal = 'SIGTERM') => (child.kill(signal), done);
    t.teardown(() => stop('SIGKILL'));
    return { child, output, done, stop };
  };
  const qss = (...args) => start(...args).done;
  const out = async (...args) => {
    const { code, stdout, stderr } = await qss(...args);
    if (code !== 0) throw new Error(`qss ${args.join(' ')} exited with ${code}: ${stderr}`);
    return stdout;
  };
  const open = (options) => openWorkspace(dir, { variables, ...options });
  return { dir, write, start, qss, out, open, json: async (...args) => JSON.parse(await out(...args)) };
}

/** A workspace whose subscription `watch` reads a file. `step` writes the file and polls it, a day later each time. */
export function watching(t, settings = {}, { file = 'source.json', config = {}, variables } = {}) {
  const subscription = { schedule: 'manual', ...settings, source: { file, ...settings.source } };
  const place = workspace(t, { 'subscriptions/watch.yaml': subscription, 'config/qss.yaml': config }, variables);
  const runtime = place.open();
  let days = 0;
  const step = (content, options = {}, within = runtime) => {
    place.write(file, content);
    return poll(within, within.workspace.subscription('watch'), { at: day(++days), ...options });
  };
  return { ...place, runtime, step };
}

export async function eventually(condition, seconds = 60) {
  const deadline = Date.now() + seconds * 1000;
  while (!(await condition())) {
    if (Date.now() > deadline) throw new Error(`never came true: ${condition}`);
    await sleep(20);
  }
}

export const ADDED = { name: 'added', chorel: 'select R.id from db.<add at T>item R where T > t[-1]' };
export const ids = (...list) => list.map((id) => ({ id }));

/** Alerts without what they know of their records. */
export const rowsByFilter = (alerts) => alerts.map(({ filter, rows }) => ({ filter, rows }));
