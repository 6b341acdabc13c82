import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';

export const MAIN = fileURLToPath(new URL('../dist/cli/qss.cjs', import.meta.url));
export const MACHINE = `${availableParallelism()} cores of ${cpus()[0].model.trim()}, Node ${process.versions.node}`;

const root = mkdtempSync(join(tmpdir(), 'qss-bench-'));
const children = new Set();
process.on('exit', () => {
  for (const child of children) child.kill('SIGKILL');
  rmSync(root, { recursive: true, force: true, maxRetries: 5 });
});

/** A temporary folder with these files; what is not text is written as JSON. */
export function folder(files = {}) {
  const dir = mkdtempSync(join(root, 'w'));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), typeof content === 'string' ? content : JSON.stringify(content));
  }
  return dir;
}

export function start(command, args, options = {}) {
  const child = spawn(command, args, { stdio: 'ignore', ...options });
  children.add(child.on('exit', () => children.delete(child)));
  return child;
}

export const startQss = (dir, ...args) => start(process.execPath, [MAIN, '-C', dir, ...args]);

/** The wall time of a process, in milliseconds. */
export async function timeProcess(command, args, options) {
  const started = performance.now();
  const [code] = await once(start(command, args, options), 'exit');
  if (code !== 0) throw new Error(`${command} ${args.join(' ')} exited with ${code}`);
  return performance.now() - started;
}

export const timeQss = (dir, ...args) => timeProcess(process.execPath, [MAIN, '-C', dir, ...args]);

export async function time(work) {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

export const quantile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(share * values.length))];

/** The median of each measurement. They take turns, so that a slow spell of the machine hits all alike. */
export async function medians(rounds, ...measurements) {
  const results = measurements.map(() => []);
  for (let round = 0; round < rounds; round++)
    for (const [i, measure] of measurements.entries()) results[i].push(await measure());
  return results.map((values) => quantile(values, 0.5));
}

/** A loopback server. `answer` gets the request, the response and the request's body. */
export async function serve(answer) {
  const server = createServer(async (request, response) => {
    const body = await buffer(request).catch(() => undefined);
    if (body) answer(request, response, body.toString());
  });
  await once(server.listen({ port: 0, host: '127.0.0.1', backlog: 4096 }), 'listening');
  return { url: `http://127.0.0.1:${server.address().port}/`, close: () => server.close().closeAllConnections() };
}

/** A process's resident memory in MB, now or at its peak. Linux only. */
export function memoryOf({ pid }, field = 'VmRSS') {
  return Math.round(
    (new RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1] * 1024) / 1e6,
  );
}

export function seeded(seed) {
  let state = seed;
  return () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}

/** A process's CPU time in milliseconds, with its children's. Linux only. */
export function cpuOf(pid) {
  try {
    const ticks = readFileSync(`/proc/${pid}/stat`, 'utf8')
      .replace(/^.*\) /, '')
      .split(' ')
      .slice(11, 15);
    const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/g) ?? [];
    return (
      10 * ticks.reduce((sum, each) => sum + Number(each), 0) + children.reduce((sum, child) => sum + cpuOf(child), 0)
    );
  } catch {
    return 0;
  }
}
