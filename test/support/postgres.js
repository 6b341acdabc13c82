import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import pg from 'pg';
import { freePort } from './ports.js';

const DEBIAN_VERSIONS = '/usr/lib/postgresql';

/** The folder of the server's programs: on the PATH, or where Debian keeps them, the newest version first. */
function programsDir() {
  const versions = existsSync(DEBIAN_VERSIONS) ? readdirSync(DEBIAN_VERSIONS).sort((a, b) => b - a) : [];
  const dirs = [...process.env.PATH.split(delimiter), ...versions.map((name) => join(DEBIAN_VERSIONS, name, 'bin'))];
  const found = dirs.find((dir) => ['initdb', 'postgres'].every((program) => existsSync(join(dir, program))));
  if (!found) throw new Error('These tests need a PostgreSQL server: install it, with `initdb` on the PATH.');
  return found;
}

/** PostgreSQL refuses to run as root, so root runs it as the user that its package creates. */
function owner() {
  if (process.getuid?.() !== 0) return {};
  const id = (flag) => Number(execFileSync('id', [flag, 'postgres'], { encoding: 'utf8' }));
  return { uid: id('-u'), gid: id('-g') };
}

async function createCluster() {
  const dir = mkdtempSync(join(tmpdir(), 'qss-postgres-'));
  const options = { ...owner(), cwd: dir, env: { ...process.env, LC_ALL: 'C' } };
  if (options.uid) chownSync(dir, options.uid, options.gid);
  writeFileSync(join(dir, 'password'), 'password', { mode: 0o644 });
  const access = ['--username=postgres', '--auth=password', '--pwfile=password'];
  const flags = ['--pgdata=data', '--encoding=UTF8', '--locale=C', '--no-sync', ...access];
  await promisify(execFile)(join(programsDir(), 'initdb'), flags, options);
  return options;
}

async function serve(cluster, port) {
  const flags = ['-D', 'data', '-p', port, '-c', 'listen_addresses=127.0.0.1', '-c', 'unix_socket_directories='];
  const child = spawn(join(programsDir(), 'postgres'), flags, { ...cluster, stdio: ['ignore', 'ignore', 'pipe'] });
  // SIGINT is the fast shutdown, which does not wait for clients to leave.
  const shutDown = () => child.kill('SIGINT');
  process.once('exit', shutDown);
  const exited = once(child, 'exit').finally(() => process.off('exit', shutDown));
  await new Promise((resolve, reject) => {
    let log = '';
    child.stderr.on('data', function read(chunk) {
      log += chunk;
      if (!log.includes('ready to accept connections')) return;
      child.stderr.off('data', read);
      resolve();
    });
    exited.then(() => reject(new Error(`PostgreSQL did not start:\n${log}`)), reject);
  });
  return {
    pid: child.pid,
    async stop() {
      shutDown();
      await exited;
    },
  };
}

/** A PostgreSQL server of its own, on loopback. */
export async function startPostgres() {
  const cluster = await createCluster();
  const port = await freePort();
  let server = await serve(cluster, port);
  const urlOf = (database) => `postgres://postgres:password@127.0.0.1:${port}/${database}`;
  const run = async (url, sql) => {
    const client = new pg.Client(url);
    await client.connect();
    return client.query(sql).finally(() => client.end());
  };
  let count = 0;
  return {
    get pid() {
      return server.pid;
    },
    async restart() {
      await server.stop();
      server = await serve(cluster, port);
    },
    /** Stops the server, and removes its data. */
    async stop() {
      await server.stop();
      rmSync(cluster.cwd, { recursive: true, force: true });
    },
    /** A new, empty database. */
    async database() {
      const name = `test${++count}`;
      await run(urlOf('postgres'), `create database ${name}`);
      return { url: urlOf(name), query: async (sql) => (await run(urlOf(name), sql)).rows };
    },
  };
}

/** A schedule whose only time today comes in so many seconds. Every worker offers that one poll, so only its expiry repeats it. */
export function onceADay(seconds) {
  const at = new Date(Date.now() + seconds * 1000);
  return { schedule: `${at.getUTCSeconds()} ${at.getUTCMinutes()} ${at.getUTCHours()} * * *`, timezone: 'UTC' };
}
