// The heading that each passage of a page stands under.
import type { Element } from 'domhandler';
import type { Block } from '../../oem/block.js';
import type { Passage } from './passages.js';
import { closest, isWithin, parentOf } from './tree.js';

interface Heading {
  readonly text: string;
  /** It reaches up to the next heading of this rank or a lower one. */
  readonly rank: number;
  /** The element beyond whose end it does not reach. */
  readonly within?: Element | undefined;
}

/** The ranks after those of `h1` to `h6`. */
const RANKS: Readonly<Record<string, number>> = { bold: 7, summary: 8, caption: 8, legend: 8, dt: 9 };
const LONGEST_HEADING = 200;
const LONGEST_BOLD_HEADING = 80;

const isHeadingElement = ({ name, attribs }: Element): boolean =>
  /^(h[1-6]|summary|caption|legend|dt)$/.test(name) || attribs.role === 'heading';

/** These have an outline of their own: the last heading of an article is not that of the footer. */
const isRegion = ({ name, attribs: { role = '' } }: Element): boolean =>
  /^(nav|aside|footer|dialog)$/.test(name) || /^(navigation|complementary|contentinfo|dialog)$/.test(role);

/** The level of a passage that is a heading by its markup. */
export function headingElementOf({ element }: Passage): Element | undefined {
  return closest(element, isHeadingElement);
}

function headingIn(element: Element, text: string): Heading {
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

export function withHeadings(passages: readonly Passage[]): Block[] {
  const outlines = new Map<Element | undefined, Heading[]>();
  const used = new Set<Element>();
  return passages.map((passage, i) => {
    const { text, links, element } = passage;
    const region = closest(element, isRegion);
    const open = outlines.get(region) ?? [];
    outlines.set(region, open);
    const marked = headingElementOf(passage);
    let own: Heading | undefined;
    // A heading whose end tag is missing holds the rest of the page, and only its first passage is meant.
    if (marked && !used.has(marked) && text.length <= LONGEST_HEADING) own = headingIn(marked, text);
    else if (isBoldHeading(passage, passages[i + 1])) own = { text, rank: RANKS.bold! };
    if (marked) used.add(marked);
    const hasEnded = ({ rank, within }: Heading): boolean =>
      (own !== undefined && rank >= own.rank) || (within !== undefined && !isWithin(element, within));
    const firstEnded = open.findIndex(hasEnded);
    if (firstEnded >= 0) open.length = firstEnded;
    const heading = open.at(-1)?.text;
    if (own) open.push(own);
    return { text, heading, links };
  });
}
