// The cookies that `keepCookies` keeps. They are secrets, so they stay out of the store, which is often kept in git.
import { createHash, randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { codeOf, messageOf, WorkError } from '../oem/errors.js';
import { formatJson } from '../oem/json.js';
import { Cookies, type StoredCookie } from '../sources/cookies.js';
import type { SimpleSource } from '../sources/source.js';
import { writeSynced } from '../store/disk.js';

const FOLDER = '.cookies';

/** The cookies of each part of a source, by `sessionKey`. */
type Sessions = Readonly<Record<string, readonly StoredCookie[]>>;

/** Another address or another login starts a new session, so no other settings can take over the one that is kept. */
function sessionKey({ url, headers, auth, form, body, steps }: SimpleSource): string {
  return createHash('sha256')
    .update(formatJson([url, headers, auth, form, body, steps]))
    .digest('base64url');
}

export class CookieFile {
  private readonly name: string;
  private readonly path: string;
  private stored: Sessions | undefined;
  private readonly inUse = new Map<string, Cookies>();

  constructor(dir: string, subscription: string) {
    this.name = `${FOLDER}/${subscription}.json`;
    this.path = join(dir, this.name);
  }

  /** Returns undefined for a source that keeps no cookies. */
  cookiesOf(source: SimpleSource): Cookies | undefined {
    if (!source.keepCookies) return undefined;
    const key = sessionKey(source);
    this.stored ??= this.read();
    const cookies = this.inUse.get(key) ?? new Cookies(this.stored[key]);
    this.inUse.set(key, cookies);
    return cookies;
  }

  /** `prunes` drops the sessions that this poll has not used, which only a whole poll of the saved settings can tell. */
  async save(prunes: boolean): Promise<void> {
    if (!this.stored) return;
    const sessions = prunes ? {} : { ...this.stored };
    for (const [key, cookies] of this.inUse) sessions[key] = await cookies.all();
    const text = JSON.stringify(sessions);
    if (text === JSON.stringify(this.stored)) return;
    const temporary = `${this.path}.${randomUUID()}`;
    try {
      mkdirSync(dirname(this.path), { recursive: true, mode: 0o700 });
      writeFileSync(join(dirname(this.path), '.gitignore'), '*\n');
      await writeSynced(temporary, text, 0o600);
      renameSync(temporary, this.path);
    } catch (error) {
      throw new WorkError(`cannot keep the cookies in ${this.name}: ${messageOf(error)}`);
    }
  }

  moveTo(other: CookieFile): void {
    if (existsSync(this.path)) renameSync(this.path, other.path);
  }

  remove(): void {
    rmSync(this.path, { force: true });
  }

  private read(): Sessions {
    try {
      const sessions = JSON.parse(readFileSync(this.path, 'utf8')) as Sessions;
      if (Object.values(sessions).every(Array.isArray)) return sessions;
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return {};
      if (codeOf(error)) throw new WorkError(`cannot read the cookies in ${this.name}: ${messageOf(error)}`);
    }
    // The parser's own message would quote the cookies.
    throw new WorkError(`${this.name} is damaged; delete it to start a new session`);
  }
}
