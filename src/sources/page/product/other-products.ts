// The parts of a shop's page that are about something other than its own product.
import { type Element, isTag } from 'domhandler';
import { descendantsOf, kindOf, lineageOf, namesOf, namesPattern, parentOf } from '../tree.js';
import type { PageText } from './page-text.js';
import type { PriceTag } from './price-tags.js';

const OTHER_NAMES =
  namesPattern(`related recommend(ed|ations?)? similar up.?sells? cross.?sells? also recently accessories suggest(ed|ions?)
  bestsellers? mini.?(cart|basket|bag) (site|page)?footer mega.?menu reviews? comments?`);
/** The most characters in a product's card. A column of the layout has links, pictures and a price too, but more text. */
const LONGEST_CARD = 500;

export class OtherProducts {
  /** The title and the elements around it, which belong to the page's own product whatever their classes say. */
  private readonly own: ReadonlySet<Element>;
  private readonly priced = new Set<Element>();
  private readonly found = new Map<Element, boolean>();
  private readonly cards = new Map<Element, ReadonlyMap<string, number>>();

  constructor(
    private readonly text: PageText,
    own: Element,
    tags: readonly PriceTag[],
  ) {
    this.own = new Set(lineageOf(own));
    for (const { element } of tags) for (const each of lineageOf(element)) this.priced.add(each);
  }

  /** Whether the element is, or lies within, a part of the page that is not about the page's own product. */
  contains(element: Element): boolean {
    if (this.own.has(element)) return false;
    let isContained = this.found.get(element);
    if (isContained === undefined) {
      const parent = parentOf(element);
      isContained = (parent !== undefined && this.contains(parent)) || this.isOther(element);
      this.found.set(element, isContained);
    }
    return isContained;
  }

  private isOther(element: Element): boolean {
    if (/^(nav|footer)$/.test(element.name) || OTHER_NAMES.test(namesOf(element))) return true;
    const parent = parentOf(element);
    if (!parent || !this.isCard(element)) return false;
    if (element.name === 'a') return true;
    const count = this.cardsIn(parent).get(kindOf(element));
    return count !== undefined && count > 1;
  }

  /** Whether an element has a price, and a link to another page around a picture or a name. */
  private isCard(element: Element): boolean {
    if (!this.priced.has(element) || this.text.lengthOf(element) > LONGEST_CARD) return false;
    const isLink = ({ name, attribs }: Element): boolean =>
      name === 'a' && /^(?!#|javascript:)./i.test(attribs.href ?? '');
    const inner = [element, ...descendantsOf(element)];
    const shows = ({ name }: Element): boolean => /^(img|picture|h[2-6])$/.test(name);
    return inner.some(isLink) && (inner.some(shows) || element.name === 'li');
  }

  /** How many cards of each kind stand side by side in an element. */
  private cardsIn(parent: Element): ReadonlyMap<string, number> {
    const known = this.cards.get(parent);
    if (known) return known;
    const counts = new Map<string, number>();
    for (const child of parent.children.filter(isTag))
      if (!this.own.has(child) && this.isCard(child)) counts.set(kindOf(child), (counts.get(kindOf(child)) ?? 0) + 1);
    this.cards.set(parent, counts);
    return counts;
  }
}
