// Runs the daemon on many subscriptions while sources, receivers, the disk, the clock and an operator misbehave, and
// accounts for every alert. Linux only.
import { execFile, execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { parseArgs, promisify } from 'node:util';
import { freePort } from '../test/support/ports.js';
import { startPostgres } from '../test/support/postgres.js';
import { SECRET, startReceiver } from './soak/receiver.mjs';
import { EDITS, firstVersion, hasPollEdits, nameOf, settingsOf } from './soak/settings.mjs';
import { startSources } from './soak/sources.mjs';
import { folder, MACHINE, MAIN, memoryOf, seeded, start, startQss, timeQss } from './support.mjs';

const option = (value) => ({ type: 'string', default: value });
const { values } = parseArgs({
  options: { store: option('lowdb'), subscriptions: option('200'), minutes: option('10'), period: option('10') },
});
const [count, minutes, period] = [values.subscriptions, values.minutes, values.period].map(Number);
const KILLS = 3;
const CLOCK_STEPS = [24, -1, 365 * 24].map((hours) => hours * 3_600_000);
const CLOCK = fileURLToPath(new URL('../test/support/stepping-clock.cjs', import.meta.url));
const HEAP = fileURLToPath(new URL('soak/heap.cjs', import.meta.url));
/** The heap may grow by this factor from the middle of a run to its end. By the middle, the sources must have filled up. */
const MOST_GROWTH = 1.15;
const POLLS_TO_FILL = 100;

const random = seeded(1);
let faulty = true;
const chance = { random, isFaulty: () => faulty };
const sources = await startSources(count, chance);
const receiver = await startReceiver(sources.all, chance);
const postgres = values.store === 'postgres' ? await startPostgres() : undefined;
const database = await postgres?.database();
const port = await freePort();

const versions = Array.from({ length: count }, (_, n) => firstVersion(n));
const fileOf = (version) => `subscriptions/${nameOf(version)}.yaml`;
const written = (version) => settingsOf(version, { period, sourceUrl: sources.url, receiverUrl: receiver.url });
const dir = folder({
  clock: '0',
  'config/qss.yaml': {
    store: database?.url,
    http: { port },
    heartbeat: { url: `${receiver.url}heartbeat`, every: '10s' },
    delivery: { retry: Array(30).fill('1s'), timeout: '2s' },
    limits: { fetchTime: '3s', perHost: 32 },
  },
  ...Object.fromEntries(versions.map((version) => [fileOf(version), written(version)])),
});

function replace(file, text) {
  writeFileSync(join(dir, 'next'), text);
  renameSync(join(dir, 'next'), join(dir, file));
}

const done = { edits: 0, renames: 0, fullDisks: 0, clockSteps: 0, backups: 0, restarts: 0, resentById: 0 };
const wrong = [];

function startDaemon() {
  const env = { ...process.env, CLOCK_FILE: join(dir, 'clock') };
  const child = start(process.execPath, ['--expose-gc', '-r', CLOCK, '-r', HEAP, MAIN, '-C', dir, 'run'], {
    env,
    stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
  });
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (text) => text.includes(SECRET) && wrong.push('the secret is in the log'));
  return child;
}

let daemon = startDaemon();
const periods = (n) => sleep(n * period * 1000);
const health = () => fetch(`http://127.0.0.1:${port}/api/health`).then(({ status }) => status, String);

async function expect(what, condition, seconds) {
  for (let waited = 0; !(await condition()); waited++) {
    if (waited >= seconds) return void wrong.push(`${what}, at ${Math.round(process.uptime())} s`);
    await sleep(1000);
  }
}

/** The kernel refuses the daemon every byte; a database becomes read-only, as hosted ones do when their disk is full. */
async function setDiskFull(isFull) {
  if (!database) return execFileSync('prlimit', [`--pid=${daemon.pid}`, `--fsize=${isFull ? 0 : 'unlimited'}:`]);
  await database.query(`alter system set default_transaction_read_only = ${isFull}`);
  await database.query('select pg_reload_conf()');
}

async function fullDisk() {
  const before = receiver.notices.store;
  await setDiskFull(true);
  await expect('the health stayed ok on a full disk', async () => (await health()) === 503, 3 * period);
  await expect('nobody heard of a full disk', () => receiver.notices.store > before, 70 + 5 * period);
  await setDiskFull(false);
  await expect('the health stayed bad after a full disk', async () => (await health()) === 200, 30 + 3 * period);
  done.fullDisks++;
}

async function clockStep() {
  for (const offset of [CLOCK_STEPS[done.clockSteps % CLOCK_STEPS.length], 0]) {
    replace('clock', String(offset));
    await periods(1);
    const before = sources.counts.requests;
    await expect(
      'the polls stopped after a step of the clock',
      () => sources.counts.requests > before + count,
      6 * period,
    );
  }
  done.clockSteps++;
}

async function backup() {
  const copy = join(folder(), 'copy');
  await timeQss(dir, 'backup', copy);
  await timeQss(copy, 'verify');
  rmSync(copy, { recursive: true });
  done.backups++;
}

/** Edits and renames some subscriptions while their receivers are down, so that alerts wait through it. */
async function edits() {
  const chosen = versions.filter(() => random() < 0.2);
  for (const { n } of chosen) receiver.down.add(n);
  await periods(2);
  for (const version of chosen) {
    for (const edit of EDITS) version[edit] += Number(random() < 0.5);
    replace(fileOf(version), JSON.stringify(written(version)));
    done.edits++;
  }
  await sleep(1000);
  for (const version of chosen.slice(0, 3)) {
    await timeQss(dir, 'rename', nameOf(version), nameOf({ ...version, renames: ++version.renames }));
    done.renames++;
  }
  receiver.down.clear();
}

async function restartDatabase() {
  await postgres.restart();
  done.restarts++;
}

const resend = () => once(startQss(dir, 'alerts', '--resend'), 'exit');

/**
 * An alert does not follow an address that was edited together with `poll`, since that may be another subscription under
 * the same name. It is given up, and the operator must name it. Any other alert that needs this counts as lost.
 */
async function resendHeld() {
  const qss = (...args) => promisify(execFile)(process.execPath, [MAIN, '-C', dir, ...args], { maxBuffer: Infinity });
  const listHeld = async () =>
    JSON.parse((await qss('alerts', '--json')).stdout).alerts.filter(
      ({ subscription, error = '' }) =>
        hasPollEdits(Number(/\d+/.exec(subscription))) && error.includes('no longer in the settings'),
    );
  const isGivenUp = ({ status }) => status === 'undelivered';
  await expect('some alerts were never given up', async () => (await listHeld()).every(isGivenUp), 120);
  for (const { id, subscription } of await listHeld()) {
    await qss('alerts', subscription, '--resend', id).catch((error) => wrong.push(error.message));
    done.resentById++;
  }
}

async function operate(until) {
  const events = [edits, fullDisk, edits, clockStep, backup, ...(postgres ? [restartDatabase] : []), resend];
  for (let n = 0; performance.now() < until; n++) {
    await periods(1);
    await events[n % events.length]().catch((error) => wrong.push(error.message));
  }
}

const memory = [];
const heap = [];
const operating = operate(performance.now() + minutes * 60_000);
for (let n = 0; n < 10; n++) {
  await sleep(minutes * 6000);
  memory.push(memoryOf(daemon));
  daemon.send('heap');
  heap.push((await once(daemon, 'message'))[0]);
}
const hasGrown = Math.max(...heap.slice(7)) > MOST_GROWTH * Math.max(...heap.slice(3, 6));
if (hasGrown && minutes * 60 >= 2 * POLLS_TO_FILL * period) wrong.push('the heap has grown');
await operating;
const peak = memoryOf(daemon, 'VmHWM');

for (let n = 0; n < KILLS; n++) {
  await once((daemon.kill('SIGKILL'), daemon), 'exit');
  daemon = startDaemon();
  await periods(1 + random());
}

faulty = false;
const lost = () => sources.all.reduce((sum, { next, ids }) => sum + next - ids.size, 0);
await periods(2);
await resendHeld();
await resend();
await expect('some records were never announced', () => !lost(), 6 * period + 60);
const beats = receiver.counts.heartbeats;
await expect('the heartbeat did not come back', () => receiver.counts.heartbeats > beats, 60);
const [code] = await once((daemon.kill('SIGTERM'), daemon), 'exit');
await timeQss(dir, 'verify');
await postgres?.stop();

const { faults, tooLarge, gone, repeats, unowed, misrouted } = receiver.counts;
const listed = (counts) =>
  Object.entries(counts)
    .map(([name, number]) => `${number} ${name}`)
    .join(', ');
console.log(`${values.store}: ${count} subscriptions, every ${period} s, for ${minutes} minutes and then ${KILLS} kills; ${MACHINE}
requests to sources    ${sources.counts.requests}, with ${sources.counts.faults} faults
faults of receivers    ${faults}, and ${tooLarge} times 413, ${gone} times 410
the operator           ${listed(done)}
messages of trouble    ${listed(receiver.notices)}
records to announce    ${sources.all.reduce((sum, { next }) => sum + next, 0)}
lost                   ${lost()}
under two ids          ${receiver.doubled.size}
at a wrong receiver    ${misrouted}
false alerts           ${unowed}
repeated under one id  ${repeats}
memory by tenths, MB   ${memory.join(' ')} (peak ${peak})
live heap, MB          ${heap.join(' ')}
other faults           ${[...new Set(wrong)].join('; ') || 'none'}`);
process.exit(lost() || receiver.doubled.size || misrouted || unowed || wrong.length || peak >= 512 || code ? 1 : 0);
