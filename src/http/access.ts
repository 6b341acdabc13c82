// Who may call: the token, each subscription's keys, and the names that the server answers to.
import { createHash, createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import { appendFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import type { IncomingHttpHeaders } from 'node:http';
import { isIP } from 'node:net';
import { dirname, join } from 'node:path';
import { LOWDB, type Settings } from '../config/schema.js';
import { codeOf, WorkError } from '../oem/errors.js';
import type { Site } from '../service/daemon.js';
import type { Runtime } from '../service/runtime.js';

export type KeyUse = 'trigger' | 'push' | 'feed';

const TOKEN_FILE = 'snapshots/.token';

type Access = Pick<Site, 'token' | 'tokenIsNew' | 'tokenPlace'>;

function ownToken(dir: string): Access {
  const file = join(dir, TOKEN_FILE);
  let tokenIsNew = true;
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, `${randomBytes(24).toString('base64url')}\n`, { flag: 'wx', mode: 0o600 });
    // Histories are often kept in git.
    appendFileSync(join(dirname(file), '.gitignore'), '.token\n');
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
    tokenIsNew = false;
  }
  const token = readFileSync(file, 'utf8').trim();
  if (token.length < 16) throw new WorkError(`${TOKEN_FILE} holds no token; delete it to get a new one`);
  return { token, tokenIsNew, tokenPlace: TOKEN_FILE };
}

/** Workers that share a store all take the token of the first, and keep a copy where people look for it. */
export async function tokenOf({ workspace: { dir, settings }, location, store }: Runtime): Promise<Access> {
  if (settings.http.token) return { token: settings.http.token, tokenIsNew: false, tokenPlace: 'http.token' };
  const own = ownToken(dir);
  if (location === LOWDB) return own;
  const shelf = store.blobs('_site');
  const token = await store.withLock('_site', 'token', async () => {
    if (!(await shelf.keys()).includes('token')) await shelf.put('token', own.token);
    return shelf.get('token');
  });
  if (token !== own.token) writeFileSync(join(dir, TOKEN_FILE), `${token}\n`);
  return { ...own, token };
}

function same(given: unknown, secret: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return typeof given === 'string' && timingSafeEqual(digest(given), digest(secret));
}

export class Keys {
  constructor(private readonly token: string) {}

  /** It opens one use of one subscription, so it can be given to a source or a feed reader. */
  keyFor(use: KeyUse, name: string): string {
    return createHmac('sha256', this.token).update(`${use} ${name}`).digest('base64url').slice(0, 32);
  }

  isToken(authorization: string | undefined): boolean {
    return same(/^Bearer +(\S+)$/i.exec(authorization ?? '')?.[1], this.token);
  }

  isKey(key: unknown, use: KeyUse, name: string): boolean {
    return same(key, this.keyFor(use, name));
  }
}

/** Why a request is refused for where it says it is going or coming from: another site's page could have sent it. */
export function strangeness({ host = '', origin }: IncomingHttpHeaders, http: Settings['http']): string | undefined {
  const hostname = /^[\w.:[\]-]+$/.test(host) ? URL.parse(`http://${host}`)?.hostname : undefined;
  const own = http.url === undefined ? undefined : new URL(http.url);
  // A name that an attacker points at this machine is the danger; an address is none.
  const known =
    hostname && (isIP(hostname.replace(/^\[|\]$/g, '')) || ['localhost', http.host, own?.hostname].includes(hostname));
  if (!known) return 'the Host header is not a name of this server; http.url in config/qss.yaml gives it another';
  return origin === undefined || origin === own?.origin || origin === `http://${host}`
    ? undefined
    : 'requests from other origins are refused';
}
