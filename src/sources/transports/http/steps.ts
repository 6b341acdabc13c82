// Takes the steps of `source.steps` on a page.
import type { Locator, Page } from 'playwright-core';
import { parseDuration, formatDuration, SECOND } from '../../../oem/time.js';
import { StepError } from '../../body.js';
import { browserMessageOf, type PageActivity } from './page-activity.js';
import { type Action, describeAction, type Step } from './step-settings.js';

const STEP_TIME = 10 * SECOND;
/** A page that grows each time its end is reached is scrolled this often at most. */
const MOST_SCROLLS = 30;

const matching = (page: Page, selector: string): Locator =>
  page.locator(/^(\(*\/|xpath=)/.test(selector) ? `xpath=${selector.replace(/^xpath=/, '')}` : selector);

/** Pages often have a hidden twin of a form, for another width of screen. */
const firstShown = (page: Page, selector: string): Locator =>
  matching(page, selector).filter({ visible: true }).first();

/** The page, and its parts that scroll by themselves. This and the next two are scripts for the browser. */
const SCROLLING = `[document.documentElement, ...[...document.querySelectorAll('body, body *')].filter(
  (element) => element.scrollHeight > element.clientHeight && /auto|scroll/.test(getComputedStyle(element).overflowY))]`;
const TOTAL_HEIGHT = `${SCROLLING}.reduce((sum, element) => sum + element.scrollHeight, 0)`;
const SCROLL_DOWN = `for (const element of [document.body, ...${SCROLLING}]) element.scrollTo({ top: element.scrollHeight, behavior: 'instant' })`;

/** Scrolls down until the page stops growing. One that never does would be read only in part. */
async function scrollToBottom(page: Page, activity: PageActivity): Promise<void> {
  const height = (): Promise<unknown> => page.evaluate(TOTAL_HEIGHT);
  for (let scrolls = 0; scrolls < MOST_SCROLLS; scrolls++) {
    const before = await height();
    await page.evaluate(SCROLL_DOWN);
    await activity.settled();
    if ((await height()) === before) return;
  }
  throw new Error(`the page still grows after ${MOST_SCROLLS} scrolls; scroll to a selector instead`);
}

async function act(page: Page, step: Action, activity: PageActivity, timeout: number): Promise<unknown> {
  const { fill, click, choose, press, wait, scroll, open } = step;
  if (fill !== undefined) return firstShown(page, fill).fill(step.with ?? '', { timeout });
  if (click !== undefined) return firstShown(page, click).click({ timeout });
  if (choose !== undefined) return firstShown(page, choose).selectOption(step.option ?? '', { timeout });
  if (press !== undefined) return page.keyboard.press(press);
  if (scroll === 'bottom') return scrollToBottom(page, activity);
  if (scroll !== undefined) return firstShown(page, scroll).scrollIntoViewIfNeeded({ timeout });
  if (open !== undefined) {
    const url = URL.parse(open, page.url());
    if (!url || !/^https?:$/.test(url.protocol)) throw new Error('that is no web address');
    return page.goto(url.href, { timeout });
  }
  const duration = parseDuration(wait ?? '');
  return duration === undefined ? firstShown(page, wait ?? '').waitFor({ timeout }) : page.waitForTimeout(duration);
}

/** Why an action has run out of time, which Playwright says only in its log. */
async function causeOfTimeout(page: Page, step: Action, timeout: number): Promise<string> {
  const within = `within ${formatDuration(timeout)}`;
  const selector = step.fill ?? step.click ?? step.choose ?? step.wait ?? step.scroll;
  if (selector === undefined) return `the page did not load ${within}`;
  const title = (await page.title()).slice(0, 80);
  const place = `on the page ${title ? `"${title}"` : new URL(page.url()).pathname}`;
  if (!(await matching(page, selector).count())) return `nothing matched ${place} ${within}`;
  if (!(await firstShown(page, selector).count())) return `what it matches ${place} stayed hidden`;
  return step.choose === undefined
    ? `what it matches ${place} stayed disabled or covered`
    : 'the list has no such option, or is disabled';
}

/** Only one page is read, so what a step has opened in a new tab is opened there instead. */
async function followNewTab(page: Page, activity: PageActivity): Promise<void> {
  const tab = page
    .context()
    .pages()
    .find((other) => other !== page);
  if (!tab) return;
  const url = tab.url();
  await tab.close();
  if (!/^https?:/.test(url)) throw new Error('it opens a new tab that has no address');
  await page.goto(url);
  await activity.settled();
}

async function take(page: Page, step: Action, name: string, activity: PageActivity): Promise<void> {
  const { timeout = STEP_TIME } = step;
  if ((step.click ?? step.press ?? step.open) !== undefined) activity.forgetRefusals();
  try {
    await act(page, step, activity, timeout);
    if (step.fill === undefined) await activity.settled();
    await followNewTab(page, activity);
    activity.check();
  } catch (error) {
    const isTimeout = error instanceof Error && error.name === 'TimeoutError';
    const cause = isTimeout ? await causeOfTimeout(page, step, timeout).catch(() => undefined) : undefined;
    throw new StepError(`step ${name} (${describeAction(step)})`, cause ?? browserMessageOf(error));
  }
}

export async function takeSteps(page: Page, steps: readonly Step[], activity: PageActivity): Promise<void> {
  // A step that is asked to confirm means yes. The page may have closed meanwhile.
  if (steps.length) page.on('dialog', (dialog) => void dialog.accept().catch(() => undefined));
  for (const [i, step] of steps.entries()) {
    if (!('if' in step)) {
      await take(page, step, `${i + 1}`, activity);
      continue;
    }
    const shown = await firstShown(page, step.if)
      .count()
      .catch((error: unknown) =>
        Promise.reject(new StepError(`step ${i + 1} (if "${step.if}")`, browserMessageOf(error))),
      );
    for (const [j, inner] of shown ? step.then.entries() : []) await take(page, inner, `${i + 1}.${j + 1}`, activity);
  }
}
