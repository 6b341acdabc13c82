// Where on a page its running text lies.
import { type Element, isTag } from 'domhandler';
import type { Passage } from './passages.js';
import { proseIn, type TextSizes } from './sizes.js';
import { isComments, Surroundings } from './surroundings.js';
import { lineageOf } from './tree.js';

/**
 * What a character counts for, where a character of prose counts 1.
 * Short lines count a little, since a timetable is content too.
 */
const WEIGHTS = { short: 0.2, linked: -1 };
/** The share of its score that a passage keeps where the markup says that it is no content. */
const DISCOUNTS = { surroundings: 0.2, comments: 0.05 };
/** A child that has this share of its parent's score is a better choice than the parent. */
const BULK = 0.8;

const isBox = ({ name }: Element): boolean => !/^(p|pre|li|[ou]l|blockquote|em|i|b|strong)$/.test(name);

function scoresOf(passages: readonly Passage[], sizes: TextSizes): Map<Element, number> {
  const claimed = new Surroundings(sizes);
  const scores = new Map<Element, number>();
  for (const passage of passages) {
    const { text, linked, element } = passage;
    const lineage = lineageOf(element);
    const isComment = lineage.some((each) => claimed.around(each) && isComments(each));
    let discount = 1;
    if (isComment) discount = DISCOUNTS.comments;
    else if (claimed.around(element)) discount = DISCOUNTS.surroundings;
    const score = proseIn(passage) || WEIGHTS.linked * linked + WEIGHTS.short * (text.length - linked);
    for (const each of lineage) scores.set(each, (scores.get(each) ?? 0) + score * discount);
  }
  return scores;
}

/** The innermost box with most of the page's prose and few of its links. */
export function densestBox(passages: readonly Passage[], sizes: TextSizes): Element | undefined {
  const scores = scoresOf(passages, sizes);
  let best: Element | undefined;
  let bestScore = 0;
  for (const [element, score] of scores) {
    if (isBox(element) && score > bestScore) {
      best = element;
      bestScore = score;
    }
  }
  // An element that holds no passage has no entry.
  const scoreOf = (element: Element): number => scores.get(element) ?? 0;
  for (let inner = best; inner;) {
    best = inner;
    const least = BULK * scoreOf(best);
    inner = best.children.filter(isTag).find((child) => isBox(child) && scoreOf(child) >= least);
  }
  return best;
}
