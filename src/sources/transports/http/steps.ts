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

/** Scrolls down until the page stops growing. One that never does would be read only in part. */
async function scrollToBottom(page: Page, activity: PageActivity): Promise<void> {
  const height = (): Promise<unknown> => page.evaluate('document.documentElement.scrollHeight');
  for (let scrolls = 0; scrolls < MOST_SCROLLS; scrolls++) {
    const before = await height();
    await page.evaluate('scrollTo({ top: document.documentElement.scrollHeight, behavior: "instant" })');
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
  const place = `on the page${title && ` "${title}"`}`;
  if (!(await matching(page, selector).count())) return `nothing matched ${place} ${within}`;
  if (!(await firstShown(page, selector).count())) return `what it matches ${place} stayed hidden`;
  return step.choose === undefined
    ? `what it matches ${place} stayed disabled or covered`
    : 'the list has no such option, or is disabled';
}

async function take(page: Page, step: Action, name: string, activity: PageActivity): Promise<void> {
  const { timeout = STEP_TIME } = step;
  try {
    await act(page, step, activity, timeout);
    if (step.fill === undefined) await activity.settled();
    activity.check();
  } catch (error) {
    const isTimeout = error instanceof Error && error.name === 'TimeoutError';
    const cause = isTimeout ? await causeOfTimeout(page, step, timeout).catch(() => undefined) : undefined;
    throw new StepError(`step ${name} (${describeAction(step)})`, cause ?? browserMessageOf(error));
  }
}

export async function takeSteps(page: Page, steps: readonly Step[], activity: PageActivity): Promise<void> {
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
