// Who may call: the token, each subscription's keys, and the names that the server answers to.
import { createHash, createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import type { IncomingHttpHeaders } from 'node:http';
import { isIP } from 'node:net';
import { dirname, join } from 'node:path';
import type { Settings } from '../config/schema.js';
import { codeOf, WorkError } from '../oem/errors.js';
import type { Site } from '../service/daemon.js';
import type { Runtime } from '../service/runtime.js';
import { unbracketed } from '../oem/loopback.js';
import { writeGitFiles } from '../store/git-files.js';

export type KeyUse = 'trigger' | 'push' | 'feed';

const TOKEN_FILE = 'snapshots/.token';

type Access = Pick<Site, 'token' | 'tokenIsNew' | 'tokenPlace'>;

function ownToken(dir: string): Access {
  const file = join(dir, TOKEN_FILE);
  let tokenIsNew = true;
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, `${randomBytes(24).toString('base64url')}\n`, { flag: 'wx', mode: 0o600 });
    writeGitFiles(dirname(file));
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
    tokenIsNew = false;
  }
  const token = readFileSync(file, 'utf8').trim();
  if (token.length < 16) throw new WorkError(`${TOKEN_FILE} holds no token; delete it to get a new one`);
  return { token, tokenIsNew, tokenPlace: TOKEN_FILE };
}

/** The API's token. If daemons that share a store agree on another's, a copy is kept where people look for it. */
export async function tokenOf({ workspace: { dir, settings }, agreeOnToken }: Runtime): Promise<Access> {
  if (settings.http.token) return { token: settings.http.token, tokenIsNew: false, tokenPlace: 'http.token' };
  const own = ownToken(dir);
  const token = await agreeOnToken(own.token);
  if (token !== own.token) writeFileSync(join(dir, TOKEN_FILE), `${token}\n`);
  return { ...own, token };
}

function isSameSecret(given: unknown, secret: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return typeof given === 'string' && timingSafeEqual(digest(given), digest(secret));
}

export class Keys {
  constructor(private readonly token: string) {}

  /** A key opens one use of one subscription, so it can be given to a source or a feed reader. */
  keyFor(use: KeyUse, name: string): string {
    return createHmac('sha256', this.token).update(`${use} ${name}`).digest('base64url').slice(0, 32);
  }

  isToken(authorization: string | undefined): boolean {
    return isSameSecret(/^Bearer +(\S+)$/i.exec(authorization ?? '')?.[1], this.token);
  }

  isKey(key: unknown, use: KeyUse, name: string): boolean {
    return isSameSecret(key, this.keyFor(use, name));
  }
}

/** Says why a request is refused, if its Host or Origin shows that another site's page could have sent it. */
export function foreignRequestFault(
  { host = '', origin }: IncomingHttpHeaders,
  http: Settings['http'],
): string | undefined {
  const hostname = /^[\w.:[\]-]+$/.test(host) ? URL.parse(`http://${host}`)?.hostname : undefined;
  const own = http.url === undefined ? undefined : new URL(http.url);
  // DNS rebinding needs a name that the attacker controls, so a bare address is safe.
  const known = hostname && (isIP(unbracketed(hostname)) || ['localhost', http.host, own?.hostname].includes(hostname));
  if (!known) return 'the Host header is not a name of this server; http.url in config/qss.yaml gives it another';
  return origin === undefined || origin === own?.origin || origin === `http://${host}`
    ? undefined
    : 'requests from other origins are refused';
}
