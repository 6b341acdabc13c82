// The product as its page shows it: its title, its price among all the other amounts, and whether it can be bought.
import { type Element, isTag, isText } from 'domhandler';
import { collapse, textOf } from '../../formats/dom.js';
import type { Page } from '../page.js';
import { closest, lineageOf, namesOf, wordsIn } from '../tree.js';
import { BUY_WORDS, SOLD_OUT_WORDS } from './availability.js';
import type { TitleLikeness } from './claim.js';
import { OtherProducts } from './other-products.js';
import { type PriceRole, roleOf } from './price-role.js';
import { PageText } from './page-text.js';
import { PRICE_NAMES, type PriceTag, priceTags } from './price-tags.js';

export interface ShownPrice extends PriceTag {
  readonly role: PriceRole | 'other product';
  /** How likely it is the price to pay. */
  readonly score: number;
}

const BUY_NAMES = wordsIn('add.?(to)?.?(cart|bag|basket) buy.?(now|button|btn) btn.(buy|cart|basket) to.(cart|basket)');
const TITLE_NAMES = wordsIn('(product|item|goods).?(name|title)');
const STOCK_NAMES = wordsIn('stock availability inventory');
const VARIANT_NAMES = wordsIn('sizes? swatch(es)? variants? colou?rs?');
const SKU =
  /\b(?:sku|(?:item|article|art\.?|product) ?(?:no\.?|nr\.?|number|code))[\s\u2063]*[:#][\s\u2063]*([\w.-]*\d[\w.-]*)/i;
const CURRENT_NAMES = wordsIn(
  'sale sales special final now current actual new our main offer promo reduced discounted selling',
);
const REGULAR_NAMES = wordsIn('regular normal base standard');
const SCORES = {
  title: 4,
  button: 2,
  named: 2,
  current: 1,
  regular: -0.5,
  alone: 1,
  sentence: -1.5,
  unsigned: -1.5,
  hidden: -2,
  first: 0.5,
};
/** At this many characters from the title or the button, nearness counts half. */
const REACH = { afterTitle: 600, beforeTitle: 120, button: 300 };
const LONGEST_LABEL = 80;
const LONGEST_TITLE = 300;

const nearness = (distance: number, reach: number): number => reach / (reach + Math.abs(distance));

/** Style sheets are not read, but these classes mean the same everywhere, unless another shows it on a wide screen. */
function isHiddenByClass(element: Element): boolean {
  const hides = ({ attribs: { class: classes = '' } }: Element): boolean =>
    /(^|\s)(hidden|hide|d-none|is-hidden|ng-hide)(\s|$)/.test(classes) && !/\b(sm|md|lg|xl)[:-]/.test(classes);
  return closest(element, hides) !== undefined;
}

function labelOf(control: Element): string {
  const { value, title, alt, 'aria-label': label } = control.attribs;
  return (control.name === 'input' ? '' : textOf(control)) || collapse(value ?? label ?? title ?? alt ?? '');
}

/** The heading, or failing that any element, that reads most like the page's own title. A linked one names another page. */
function findTitle(page: Page, text: PageText, likeness: TitleLikeness): Element | undefined {
  let [best, bestScore] = [undefined as Element | undefined, 0];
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
    const weight = name === 'h1' ? 0.5 : isHeading || TITLE_NAMES.test(namesOf(element)) ? -0.3 : -0.6;
    // Of two headings that are alike in all else, the shorter is the shop's or the category's.
    const score =
      weight + likeness(textOf(element)) - (isLinked ? 0.4 : 0) + (name === 'h1' ? Math.min(length, 30) / 1000 : 0);
    if (score > bestScore) [best, bestScore] = [element, score];
  }
  return best;
}

export class ShownProduct {
  /** The heading that names it. */
  readonly title: Element | undefined;
  /** Every amount on the page, the likeliest price first. */
  readonly prices: readonly ShownPrice[];
  /** The buttons that would buy it. */
  readonly buttons: readonly Element[];
  private readonly text: PageText;
  readonly others: OtherProducts;

  constructor(page: Page, likeness: TitleLikeness) {
    this.text = new PageText(page);
    this.title = findTitle(page, this.text, likeness);
    const tags = priceTags(this.text);
    this.others = new OtherProducts(this.text, this.title ?? page.body, tags);
    this.buttons = page.elements.filter((element) => this.isBuyButton(element));
    const start = this.titleOffset;
    const roles = tags.map((tag): ShownPrice['role'] =>
      this.others.hold(tag.element) ? 'other product' : roleOf(tag, this.title),
    );
    const first = tags.find(({ offset }, i) => roles[i] === 'price' && offset >= (start ?? 0));
    this.prices = tags
      .map((tag, i) => ({ ...tag, role: roles[i]!, score: this.scoreOf(tag) + (tag === first ? SCORES.first : 0) }))
      .sort((a, b) => b.score - a.score);
  }

  private get titleOffset(): number | undefined {
    return this.title && this.text.offsetOf(this.title);
  }

  private isBuyButton(element: Element): boolean {
    const { name, attribs } = element;
    const isControl =
      name === 'button' ||
      name === 'a' ||
      attribs.role === 'button' ||
      (name === 'input' && /^(submit|button|image)$/i.test(attribs.type ?? ''));
    if ((!isControl && !BUY_NAMES.test(namesOf(element))) || this.text.offsetOf(element) === undefined) return false;
    const label = labelOf(element);
    const buys =
      label.length < LONGEST_LABEL && (BUY_WORDS.test(label) || (isControl && BUY_NAMES.test(namesOf(element))));
    return buys && !this.others.hold(element);
  }

  private scoreOf({ element, offset, sign, before, after }: PriceTag): number {
    const around = lineageOf(element).slice(0, 4);
    const priced = around.map(namesOf).filter((names) => PRICE_NAMES.test(names));
    const title = this.titleOffset;
    const toButton = Math.min(
      ...this.buttons.slice(0, 20).map((button) => Math.abs(this.text.offsetOf(button)! - offset)),
    );
    const words = before.length + after.length;
    const evidence: Record<keyof typeof SCORES, number | boolean> = {
      title:
        title === undefined ? 0.25 : nearness(offset - title, offset >= title ? REACH.afterTitle : REACH.beforeTitle),
      button: nearness(toButton, REACH.button),
      named: priced.length > 0,
      current: priced.some((names) => CURRENT_NAMES.test(names)) || around.some(({ name }) => name === 'ins'),
      regular: priced.slice(0, 2).some((names) => REGULAR_NAMES.test(names)),
      alone: words <= 20,
      sentence: words > 40,
      unsigned: sign === undefined,
      hidden: isHiddenByClass(element),
      first: false,
    };
    return Object.entries(evidence).reduce(
      (sum, [name, value]) => sum + SCORES[name as keyof typeof SCORES] * Number(value),
      0,
    );
  }

  /** Whether some button would buy it now. */
  private get isOnSale(): boolean {
    const isOff = (element: Element): boolean =>
      element.attribs.disabled !== undefined ||
      element.attribs['aria-disabled'] === 'true' ||
      / disabled /.test(namesOf(element));
    return this.buttons.some((button) => !isOff(button) && !SOLD_OUT_WORDS.test(labelOf(button)));
  }

  /** The short lines near the title that say it is sold out. A size or a colour that is does not count. */
  private get soldOutNotices(): Element[] {
    const start = Math.max(0, (this.titleOffset ?? 0) - REACH.beforeTitle);
    const near = this.text.text.slice(start, start + 3 * REACH.afterTitle);
    const isVariant = (element: Element): boolean =>
      /^(option|select|label)$/.test(element.name) || VARIANT_NAMES.test(namesOf(element));
    return [...near.matchAll(/[^\n\u2063]+/g)]
      .filter(({ 0: line }) => line.length <= LONGEST_LABEL && SOLD_OUT_WORDS.test(line.trim()))
      .map(({ index }) => this.text.elementAt(start + index))
      .filter(
        (element) =>
          !this.others.hold(element) && !isHiddenByClass(element) && !lineageOf(element).slice(0, 4).some(isVariant),
      );
  }

  /** `surely` if no button would buy it either; `apparently` if one would, but the notice is the line about its stock. */
  get soldOut(): 'surely' | 'apparently' | undefined {
    const notices = this.soldOutNotices;
    if (notices.length && !this.isOnSale) return 'surely';
    const isStockLine = (element: Element): boolean =>
      lineageOf(element)
        .slice(0, 2)
        .some((each) => STOCK_NAMES.test(namesOf(each)));
    return notices.some(isStockLine) ? 'apparently' : undefined;
  }

  get sku(): string | undefined {
    const start = this.titleOffset ?? 0;
    return SKU.exec(this.text.text.slice(start, start + 3 * REACH.afterTitle))?.[1];
  }
}
