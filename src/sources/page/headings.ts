// The heading that each passage of a page stands under.
import type { Element } from 'domhandler';
import type { Block } from '../../oem/block.js';
import type { Passage } from './passages.js';
import { closest, commonAncestor, isWithin, kindOf, parentOf } from './tree.js';

interface OutlineHeading {
  readonly text: string;
  /** The heading applies up to the next heading whose rank is this number or a smaller one. */
  readonly rank: number;
  /** If set, the heading applies only within this element. */
  readonly within?: Element | undefined;
}

const BOLD_RANK = 7;
const TERM_RANK = 9;
/** The ranks of the other kinds of heading, which follow the ranks of `h1` to `h6`. */
const RANKS: Readonly<Record<string, number>> = { bold: BOLD_RANK, summary: 8, caption: 8, legend: 8, dt: TERM_RANK };
const LONGEST_HEADING = 200;
const LONGEST_BOLD_HEADING = 80;
const LONGEST_VALUE = 30;

const isHeadingElement = ({ name, attribs }: Element): boolean =>
  /^(h[1-6]|summary|caption|legend|dt)$/.test(name) || attribs.role === 'heading';

/**
 * Whether an element has an outline of its own.
 * The last heading of an article, for instance, does not apply to the footer.
 */
function isRegion(element: Element): boolean {
  const kind = element.attribs.role ?? element.name;
  // Within the content, an aside is a note on the section that it stands in.
  if (kind === 'aside' || kind === 'complementary')
    return !closest(element, ({ name }) => name === 'main' || name === 'article');
  return /^(nav|navigation|footer|contentinfo|dialog)$/.test(kind);
}

/** The element that makes a passage a heading, if one does. */
export function headingElementOf({ element }: Passage): Element | undefined {
  return closest(element, isHeadingElement);
}

function headingIn(element: Element, text: string): OutlineHeading {
  const { name, attribs } = element;
  const rank = RANKS[name];
  if (rank !== undefined) return { text, rank, within: parentOf(element) };
  return { text, rank: Number(/^h\d$/.test(name) ? name[1] : attribs['aria-level']) || 2 };
}

/** A short line in bold type above plain text is how many pages write a heading. */
function isBoldHeading({ bold, text, linked }: Passage, next: Passage | undefined): boolean {
  return (
    bold &&
    !linked &&
    text.length <= LONGEST_BOLD_HEADING &&
    /\p{L}{2}/u.test(text) &&
    !/[.!]$/.test(text) &&
    next?.bold === false
  );
}

/**
 * The passages that name a value, each with its box: `<div><div>Lift 2</div><div>Open</div></div>`, among others of its
 * kind.
 */
function namesOfValues(passages: readonly Passage[]): Map<Passage, Element> {
  const boxes = passages.map((passage, i) => {
    const previous = passages[i - 1];
    const value = passages[i + 1];
    const next = passages[i + 2];
    if (!value || value.linked || value.text.length > LONGEST_VALUE || passage.text.length > LONGEST_BOLD_HEADING)
      return undefined;
    const box = commonAncestor(passage.element, value.element);
    return box && ![previous, next].some((other) => other && isWithin(other.element, box)) ? box : undefined;
  });
  const isTwin = (box: Element, other: Element | undefined): boolean =>
    other?.parent === box.parent && kindOf(other) === kindOf(box);
  const naming = new Map<Passage, Element>();
  passages.forEach((passage, i) => {
    const box = boxes[i];
    if (box && (isTwin(box, boxes[i - 2]) || isTwin(box, boxes[i + 2]))) naming.set(passage, box);
  });
  return naming;
}

export function withHeadings(passages: readonly Passage[]): Block[] {
  const outlines = new Map<Element | undefined, OutlineHeading[]>();
  const naming = namesOfValues(passages);
  const used = new Set<Element>();
  return passages.map((passage, i) => {
    const { text, links, element } = passage;
    const region = closest(element, isRegion);
    const open = outlines.get(region) ?? [];
    outlines.set(region, open);
    const marked = headingElementOf(passage);
    let own: OutlineHeading | undefined;
    // A heading whose end tag is missing holds the rest of the page, and only its first passage is meant.
    if (marked && !used.has(marked) && text.length <= LONGEST_HEADING) own = headingIn(marked, text);
    else if (naming.has(passage)) own = { text, rank: TERM_RANK, within: naming.get(passage) };
    else if (isBoldHeading(passage, passages[i + 1])) own = { text, rank: BOLD_RANK };
    if (marked) used.add(marked);
    const hasEnded = ({ rank, within }: OutlineHeading): boolean =>
      (own !== undefined && rank >= own.rank) || (within !== undefined && !isWithin(element, within));
    const firstEnded = open.findIndex(hasEnded);
    if (firstEnded >= 0) open.length = firstEnded;
    const heading = open.at(-1)?.text;
    if (own) open.push(own);
    return { text, heading, links };
  });
}
