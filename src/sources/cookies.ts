// The cookies of one source, for the length of a poll or, with `keepCookies`, beyond it.
import type { Cookie, CookieJar } from 'tough-cookie';
import { SECOND } from '../oem/time.js';

/** A cookie as it is stored, and as a browser takes it. */
export interface StoredCookie {
  readonly name: string;
  readonly value: string;
  /** It starts with a dot if the cookie is for the subdomains too. */
  readonly domain: string;
  readonly path: string;
  /** In seconds since 1970, or -1 for a session's cookie. */
  readonly expires: number;
  readonly secure: boolean;
  readonly httpOnly: boolean;
}

function toStored({ key, value, domain, hostOnly, path, expires, secure, httpOnly }: Cookie): StoredCookie {
  return {
    name: key,
    value,
    domain: `${hostOnly ? '' : '.'}${domain}`,
    path: path ?? '/',
    expires: expires instanceof Date ? expires.getTime() / SECOND : -1,
    secure,
    httpOnly,
  };
}

const hasExpired = ({ expires }: StoredCookie): boolean => expires !== -1 && expires * SECOND <= Date.now();

/** Browsers keep no cookie for longer than 400 days. In seconds. */
const LONGEST_AGE = 400 * 24 * 3600;

/** A server that sets a new cookie at each poll would in the end refuse the header that holds them all. */
const MOST_COOKIES = 150;

export class Cookies {
  /** The `Set-Cookie` headers that are not in the jar yet. Most are never needed, and tough-cookie is slow to load. */
  private received: { readonly header: string; readonly url: string; readonly at: number }[] = [];
  private jar: CookieJar | undefined;

  constructor(private stored: readonly StoredCookie[] = []) {}

  /** A cookie with a control byte is ignored, as by browsers: no request could carry it. */
  receive(headers: readonly string[], url: URL): void {
    // eslint-disable-next-line no-control-regex -- the bytes that RFC 6265bis names
    const sound = headers.filter((header) => !/[\0-\x08\n-\x1f\x7f]/.test(header));
    this.received.push(...sound.map((header) => ({ header, url: url.origin + url.pathname, at: Date.now() })));
  }

  /** Replaces all the cookies by those that a browser has been left with. */
  replace(cookies: readonly StoredCookie[]): void {
    this.stored = cookies;
    this.received = [];
    this.jar = undefined;
  }

  /** The `Cookie` header for a URL. `given` is the source's own, whose cookies the server may since have renewed. */
  async headerFor(url: URL, given: string | undefined): Promise<string | undefined> {
    const cookies = (await this.open())?.getCookiesSync(url.origin + url.pathname, { sort: true }) ?? [];
    if (!cookies.length) return given;
    const renewed = new Set(cookies.map(({ key }) => key));
    const kept = (given ?? '').split(/;\s*/).filter((pair) => pair && !renewed.has(pair.replace(/=.*/, '')));
    return [...kept, ...cookies.map((cookie) => cookie.cookieString())].join('; ');
  }

  async all(): Promise<StoredCookie[]> {
    const jar = this.jar || this.received.length ? await this.open() : undefined;
    const cookies = jar ? (await jar.store.getAllCookies()).map(toStored) : this.stored;
    return cookies.filter((cookie) => !hasExpired(cookie)).slice(-MOST_COOKIES);
  }

  /** Resolves to undefined while there are no cookies. */
  private async open(): Promise<CookieJar | undefined> {
    if (!this.stored.length && !this.received.length) return this.jar;
    const { Cookie, CookieJar } = await import('tough-cookie');
    const jar = (this.jar ??= new CookieJar(undefined, { looseMode: true }));
    for (const { name, domain, expires, ...rest } of this.stored) {
      const scope = { domain: domain.replace(/^\./, ''), hostOnly: !domain.startsWith('.') };
      await jar.store.putCookie(
        new Cookie({ ...rest, ...scope, key: name, expires: expires === -1 ? 'Infinity' : new Date(expires * SECOND) }),
      );
    }
    for (const { header, url, at } of this.received) {
      const cookie = Cookie.parse(header, { loose: true });
      if (!cookie) continue;
      // tough-cookie counts Max-Age from the last use, by which a cookie that is polled often would never expire.
      if (typeof cookie.maxAge === 'number') {
        cookie.expires = new Date(at + Math.max(-1, Math.min(cookie.maxAge, LONGEST_AGE)) * SECOND);
        cookie.maxAge = null;
      }
      jar.setCookieSync(cookie, url, { ignoreError: true });
    }
    this.stored = [];
    this.received = [];
    return jar;
  }
}
