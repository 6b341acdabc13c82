import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import PQueue from 'p-queue';
import type { Browser, Page } from 'playwright-core';
import { codeOf } from '../../../oem/errors.js';
import { type Body, type FetchContext, HttpError, StepError, tooLarge } from '../../body.js';
import { refreshUrl } from '../../refresh.js';
import { browserMessageOf, PageActivity } from './page-activity.js';
import { isSocks, loginOf, proxyFor } from './proxy.js';
import { MOST_REDIRECTS, requestOf } from './request.js';
import { hasSession, type UrlSettings } from './settings.js';
import { takeSteps } from './steps.js';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable', 'microsoft-edge', 'chrome.exe'];
const INSTALLED = [
  '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
  '/Applications/Chromium.app/Contents/MacOS/Chromium',
  'C:\\Program Files\\Google\\Chrome\\Application\\chrome.exe',
  'C:\\Program Files (x86)\\Microsoft\\Edge\\Application\\msedge.exe',
];
/** Few browsers run at once, since each takes hundreds of megabytes. */
const browsers = new PQueue({ concurrency: 2 });

export function findBrowser(): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return [...NAMES.flatMap((name) => folders.map((folder) => join(folder, name))), ...INSTALLED].find(existsSync);
}

/** A proxy as Chromium names it. It lets a SOCKS5 proxy look the names up without being told. */
function serverOf(proxy: URL): string {
  return isSocks(proxy) ? `socks${proxy.protocol.startsWith('socks4') ? 4 : 5}://${proxy.host}` : proxy.origin;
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
    ...(proxy && { proxy: { server: serverOf(proxy), ...(proxy.username && loginOf(proxy)) } }),
  });
}

/** A `Cookie` header would replace all the browser's own cookies. Where those matter, it only gives their first values. */
function cookiesInHeaders(source: UrlSettings): { name: string; value: string; url: string }[] {
  const { cookie = '' } = hasSession(source) ? requestOf(source).headers : {};
  const url = new URL(source.url).origin;
  return [...cookie.matchAll(/([^\s;=]+)=([^;]*)/g)].map(([, name = '', value = '']) => ({ name, value, url }));
}

/** Adds the source's headers to the page's requests, and skips images, media and fonts. */
async function interceptRequests(page: Page, source: UrlSettings, origin: string): Promise<void> {
  const { cookie, ...others } = requestOf(source).headers;
  const headers = cookie === undefined || hasSession(source) ? others : { ...others, cookie };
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
}

/** Opens a page. The browser would follow a refresh only after its delay. Resolves to whether there was one. */
async function open(page: Page, source: UrlSettings, activity: PageActivity): Promise<boolean> {
  let url: URL | undefined = new URL(source.url);
  for (let refreshes = 0; refreshes <= MOST_REDIRECTS; refreshes++) {
    await page.goto(url.origin + url.pathname + url.search + url.hash);
    await activity.settled();
    activity.check();
    url = refreshUrl(await page.content(), activity.document?.headers().refresh, new URL(page.url()));
    if (!url || source.followRefresh === false) return refreshes > 0;
  }
  throw new Error(`it redirects more than ${MOST_REDIRECTS} times`);
}

/** What the page shows. Where steps have led to data, such as JSON, that is the data and not the browser's view of it. */
async function contentOf(page: Page, { document }: PageActivity, { steps }: UrlSettings): Promise<Body> {
  const contentType = document?.headers()['content-type'];
  if (steps && document && contentType && !/html/i.test(contentType))
    return { bytes: await document.body(), contentType, url: page.url(), name: new URL(page.url()).pathname };
  return { bytes: Buffer.from(await page.content()), contentType: 'text/html; charset=utf-8', url: page.url() };
}

async function render(page: Page, source: UrlSettings, { trustedOrigin, maxBytes }: FetchContext): Promise<Body> {
  const origin = trustedOrigin ?? new URL(source.url).origin;
  const activity = new PageActivity(page, source, origin);
  await interceptRequests(page, source, origin);
  const isCorrected = await open(page, source, activity);
  await takeSteps(page, source.steps ?? [], activity);
  activity.check(true);
  if (source.waitFor) await page.waitForSelector(`css=${source.waitFor}`, { state: 'attached' });
  activity.check(true);
  const body = await contentOf(page, activity, source);
  if (body.bytes.length > maxBytes) throw tooLarge(maxBytes);
  return { ...body, isCorrected };
}

/** Renders with the source's cookies, and takes back those that the browser is left with, even after a fault. */
async function renderWithCookies(browser: Browser, source: UrlSettings, context: FetchContext): Promise<Body> {
  const { cookies } = context;
  const page = await browser.newPage({
    ignoreHTTPSErrors: source.verifyTls === false,
    acceptDownloads: false,
    serviceWorkers: 'block',
  });
  page.setDefaultTimeout(0);
  const session = page.context();
  // One cookie that the browser refuses must not cost the others.
  for (const cookie of [...cookiesInHeaders(source), ...((await cookies?.all()) ?? [])])
    await session.addCookies([cookie]).catch(() => undefined);
  try {
    return await render(page, source, context);
  } finally {
    await session.cookies().then(
      (left) => cookies?.replace(left),
      () => undefined,
    );
  }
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
      return await renderWithCookies(browser, source, context);
    } catch (error) {
      if (error instanceof HttpError || error instanceof StepError) throw error;
      throw new Error(browserMessageOf(error), { cause: error });
    } finally {
      signal.removeEventListener('abort', close);
      await browser?.close();
    }
  });
}
