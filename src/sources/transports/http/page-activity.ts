// Follows the requests of a rendered page: to know when it has finished loading, and whether it has all that it asked for.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Page, Request, Response } from 'playwright-core';
import { messageOf } from '../../../oem/errors.js';
import { parseRetryAfter, SECOND } from '../../../oem/time.js';
import { HttpError } from '../../body.js';
import { bringsDocument, hintFor } from './refusal.js';
import { hasSession, type UrlSettings } from './settings.js';

/** A page that never stops talking to its server is read after this long. */
const LONGEST_WAIT = 10 * SECOND;
/** How long a page must have made no request to count as loaded. */
const QUIET_TIME = SECOND / 2;
const CHECK_INTERVAL = 25;
/** The statuses that a login, or some waiting, may put right. */
const NOT_YET = [202, 401, 403];

/** Playwright's messages start with the method's name, and go on with a log of calls, which may hold what was typed. */
export const browserMessageOf = (error: unknown): string =>
  messageOf(error).replace(/^\w+\.\w+: (Error: )?|\n[^]*/g, '');

export class PageActivity {
  /** The answer that the page now shows. */
  document: Response | undefined;
  private readonly pending = new Set<Request>();
  private lastEvent = 0;
  private fault: string | undefined;
  /** The faults of the requests that were last refused or put off, by their paths. */
  private readonly refusals = new Map<string, string>();

  /** `origin` is the one that gets the source's credentials. */
  constructor(
    private readonly page: Page,
    private readonly source: UrlSettings,
    private readonly origin: string,
  ) {
    const end = (request: Request): void => {
      this.pending.delete(request);
      this.lastEvent = Date.now();
    };
    page.on('request', (request) => void this.pending.add(request));
    page.on('requestfinished', end).on('requestfailed', end);
    page.on('requestfailed', (request) => this.noteFailure(request));
    page.on('response', (response) => this.note(response));
  }

  private isForOwnData(request: Request): boolean {
    return ['xhr', 'fetch'].includes(request.resourceType()) && new URL(request.url()).origin === this.origin;
  }

  /** A page may well abort a request of its own. Only a connection that is lost leaves it short of data. */
  private noteFailure(request: Request): void {
    const isLost = /CONNECTION|EMPTY_RESPONSE|INCOMPLETE|LENGTH_MISMATCH/.test(request.failure()?.errorText ?? '');
    if (isLost && this.isForOwnData(request))
      this.fault ??= `the page's request for ${new URL(request.url()).pathname} lost its connection`;
  }

  private note(response: Response): void {
    const [status, url, request] = [response.status(), new URL(response.url()), response.request()];
    // A redirect, or an answer with no content, leaves no page of its own.
    const isShown =
      request.isNavigationRequest() &&
      request.frame() === this.page.mainFrame() &&
      status !== 204 &&
      (status < 300 || status >= 400);
    if (isShown) {
      this.document = response;
      // The requests of the page that is left never end.
      this.pending.clear();
      this.pending.add(request);
    }
    if (!this.isForOwnData(request)) return;
    const fault = `the page's request for ${url.pathname} failed with HTTP ${status}`;
    if (status >= 500 || status === 429) this.fault ??= fault;
    else if (NOT_YET.includes(status)) this.refusals.set(url.pathname, fault);
    else this.refusals.delete(url.pathname);
  }

  /** To be called before a step that may log in: what was refused until then was refused rightly. */
  forgetRefusals(): void {
    this.refusals.clear();
  }

  /** Waits until the page's requests have ceased. Playwright's own "networkidle" comes only once for each page. */
  async settled(): Promise<void> {
    const start = Date.now();
    const isQuiet = (): boolean => !this.pending.size && Date.now() - Math.max(start, this.lastEvent) >= QUIET_TIME;
    while (!isQuiet() && Date.now() - start < LONGEST_WAIT && !this.page.isClosed()) await sleep(CHECK_INTERVAL);
    // What is still open, such as a stream of events, must not hold up every later step.
    this.pending.clear();
  }

  /**
   * Throws if the page is an error, or if a request of its scripts to its own site has failed. A login form may come with
   * the status 401 or 403, so only the page that is read, `isFinal`, must not.
   */
  check(isFinal = false): void {
    const { document, source } = this;
    const status = document?.status() ?? 200;
    if (document && !bringsDocument(status, source) && (isFinal || !NOT_YET.includes(status))) {
      const headers = document.headers();
      const { origin } = new URL(document.url());
      const hint = hintFor({ status, headers }, source, origin === this.origin ? undefined : origin);
      throw new HttpError(status, parseRetryAfter(headers['retry-after'], Date.now()), hint);
    }
    if (this.page.url().startsWith('chrome-error:')) throw new Error('the page that it leads to cannot be reached');
    if (source.acceptPartial) return;
    if (this.fault) throw new Error(this.fault);
    // Many a public page asks who its reader is, and is refused. Behind a login, that is a session which has ended.
    const [refusal] = this.refusals.values();
    if (refusal && isFinal && hasSession(source))
      throw new Error(`${refusal}; if the page is whole without it, set source.acceptPartial`);
  }
}
