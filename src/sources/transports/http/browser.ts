import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import PQueue from 'p-queue';
import type { Browser, Page } from 'playwright-core';
import { codeOf, messageOf } from '../../../oem/errors.js';
import { parseRetryAfter, SECOND } from '../../../oem/time.js';
import { type Body, type FetchContext, HttpError, tooLarge } from '../../body.js';
import { proxyFor } from './proxy.js';
import { requestOf } from './request.js';
import type { UrlSettings } from './settings.js';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable', 'microsoft-edge', 'chrome.exe'];
const INSTALLED = [
  '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
  '/Applications/Chromium.app/Contents/MacOS/Chromium',
  'C:\\Program Files\\Google\\Chrome\\Application\\chrome.exe',
  'C:\\Program Files (x86)\\Microsoft\\Edge\\Application\\msedge.exe',
];
/** A page that never stops talking to its server is read after this long. */
const LONGEST_NETWORK_WAIT = 10 * SECOND;
/** Few browsers run at once, since each takes hundreds of megabytes. */
const browsers = new PQueue({ concurrency: 2 });

export function findBrowser(): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return [...NAMES.flatMap((name) => folders.map((folder) => join(folder, name))), ...INSTALLED].find(existsSync);
}

async function launch(source: UrlSettings, executablePath = findBrowser()): Promise<Browser> {
  if (!executablePath)
    throw new Error('render needs Chromium: install it, or give its path as "browser" in config/qss.yaml');
  const { chromium } = await import('playwright-core').catch((error: unknown) => {
    throw codeOf(error) === 'ERR_MODULE_NOT_FOUND'
      ? new Error('render needs the optional package playwright-core')
      : error;
  });
  const named = proxyFor(new URL(source.url), source);
  const proxy = named === undefined ? undefined : new URL(named);
  return chromium.launch({
    executablePath,
    // Chromium cannot start its sandbox as root.
    chromiumSandbox: process.getuid?.() !== 0,
    handleSIGINT: false,
    handleSIGTERM: false,
    handleSIGHUP: false,
    ...(proxy && {
      proxy: {
        server: proxy.origin,
        username: decodeURIComponent(proxy.username),
        password: decodeURIComponent(proxy.password),
      },
    }),
  });
}

/**
 * Adds the source's headers to the page's requests, and skips images, media and fonts. Resolves to a function that says
 * why the page is incomplete, if a request of its scripts to its own site has failed.
 */
async function interceptRequests(page: Page, source: UrlSettings, origin: string): Promise<() => string | undefined> {
  const { headers } = requestOf(source);
  let fault: string | undefined;
  page.on('response', (response) => {
    const [status, url] = [response.status(), new URL(response.url())];
    if (
      url.origin === origin &&
      ['xhr', 'fetch'].includes(response.request().resourceType()) &&
      (status >= 500 || status === 429)
    )
      fault ??= `the page's request for ${url.pathname} failed with HTTP ${status}`;
  });
  // Unlike Playwright's own routes, these headers are not carried along a redirect.
  const session = await page.context().newCDPSession(page);
  session.on('Fetch.requestPaused', ({ requestId, request, resourceType }) => {
    const all = { ...request.headers, ...(URL.parse(request.url)?.origin === origin && headers) };
    const done = ['Image', 'Media', 'Font'].includes(resourceType)
      ? session.send('Fetch.failRequest', { requestId, errorReason: 'Aborted' })
      : session.send('Fetch.continueRequest', {
          requestId,
          headers: Object.entries(all).map(([name, value]) => ({ name, value })),
        });
    // The page may have closed meanwhile.
    done.catch(() => undefined);
  });
  await session.send('Fetch.enable');
  return () => fault;
}

async function render(browser: Browser, source: UrlSettings, { trustedOrigin, maxBytes }: FetchContext): Promise<Body> {
  const url = new URL(source.url);
  const page = await browser.newPage({
    ignoreHTTPSErrors: source.verifyTls === false,
    acceptDownloads: false,
    serviceWorkers: 'block',
  });
  page.setDefaultTimeout(0);
  const fault = await interceptRequests(page, source, trustedOrigin ?? url.origin);
  const response = await page.goto(url.origin + url.pathname + url.search + url.hash);
  if (response && !response.ok())
    throw new HttpError(response.status(), parseRetryAfter(response.headers()['retry-after'], Date.now()));
  await page.waitForLoadState('networkidle', { timeout: LONGEST_NETWORK_WAIT }).catch(() => undefined);
  if (source.waitFor && !fault()) await page.waitForSelector(`css=${source.waitFor}`, { state: 'attached' });
  if (fault()) throw new Error(fault());
  const bytes = Buffer.from(await page.content());
  if (bytes.length > maxBytes) throw tooLarge(maxBytes);
  return { bytes, contentType: 'text/html; charset=utf-8', url: page.url() };
}

/** The page as it stands once its scripts have run, in a browser of its own. */
export function fetchRendered(source: UrlSettings, context: FetchContext): Promise<Body> {
  return browsers.add(async () => {
    const { signal } = context;
    signal.throwIfAborted();
    let browser: Browser | undefined;
    const close = (): void => void browser?.close().catch(() => undefined);
    signal.addEventListener('abort', close);
    try {
      browser = await launch(source, context.browser);
      signal.throwIfAborted();
      return await render(browser, source, context);
    } catch (error) {
      if (error instanceof HttpError) throw error;
      // Playwright's messages start with the method's name, and go on with a log of calls.
      throw new Error(messageOf(error).replace(/^\w+\.\w+: |\n[^]*/g, ''), { cause: error });
    } finally {
      signal.removeEventListener('abort', close);
      await browser?.close();
    }
  });
}
