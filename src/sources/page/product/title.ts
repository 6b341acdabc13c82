import { type Element, isTag, isText } from 'domhandler';
import { textOf } from '../../parsers/dom.js';
import type { Page } from '../page.js';
import { closest, namesOf, namesPattern } from '../tree.js';
import type { TitleLikeness } from './claim.js';
import type { PageText } from './page-text.js';

const TITLE_NAMES = namesPattern('(product|item|goods).?(name|title)');
const LONGEST_TITLE = 300;

/** What an element's tag and classes add to its score as the title. */
function weightOf(element: Element, isHeading: boolean): number {
  if (element.name === 'h1') return 0.5;
  return isHeading || TITLE_NAMES.test(namesOf(element)) ? -0.3 : -0.6;
}

/**
 * The heading, or failing that any element, that reads most like the page's own title.
 * A linked heading names another page.
 */
export function findTitle(page: Page, text: PageText, likeness: TitleLikeness): Element | undefined {
  let best: Element | undefined;
  let bestScore = 0;
  for (const element of page.elements) {
    const { name, children } = element;
    const length = text.lengthOf(element);
    const isHeading = /^h[1-4]$/.test(name);
    if (
      !length ||
      length > LONGEST_TITLE ||
      !(isHeading || children.some((child) => isText(child) && /\S/.test(child.data)))
    )
      continue;
    const isLinked =
      closest(element, (each) => each.name === 'a') ??
      children.find((child) => isTag(child) && child.name === 'a' && text.lengthOf(child) > 0.9 * length);
    const weight = weightOf(element, isHeading);
    // Of two headings that are alike in all else, the shorter is the shop's or the category's.
    const score =
      weight + likeness(textOf(element)) - (isLinked ? 0.4 : 0) + (name === 'h1' ? Math.min(length, 30) / 1000 : 0);
    if (score > bestScore) {
      best = element;
      bestScore = score;
    }
  }
  return best;
}
