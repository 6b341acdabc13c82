// The product as its page shows it: its title, and its price among all the other amounts.
import type { Element } from 'domhandler';
import type { Page } from '../page.js';
import { lineageOf, namesOf, namesPattern } from '../tree.js';
import { isHiddenByClass } from '../visibility.js';
import type { TitleLikeness } from './claim.js';
import { OtherProducts } from './other-products.js';
import { PageText } from './page-text.js';
import { type PriceRole, roleOf } from './price-role.js';
import { PRICE_NAMES, type PriceTag, priceTags } from './price-tags.js';
import { buyButtons, type ShownStock, shownStock } from './shown-stock.js';
import { findTitle } from './title.js';

export interface ShownPrice extends PriceTag {
  readonly role: PriceRole | 'other product';
  /** How likely the amount is to be the price to pay. */
  readonly score: number;
  /** The score without the part for nearness to a buy button, since the button goes when the product sells out. */
  readonly ownScore: number;
}

const SKU =
  /\b(?:sku|(?:item|article|art\.?|product) ?(?:no\.?|nr\.?|number|code))[\s\u2063]*[:#][\s\u2063]*([\w.-]*\d[\w.-]*)/i;
const CURRENT_NAMES = namesPattern(
  'sale sales special final now current actual new our main offer promo reduced discounted selling',
);
const REGULAR_NAMES = namesPattern('regular normal base standard');
/** What each piece of evidence adds to an amount's score. */
const WEIGHTS = {
  title: 4,
  named: 2,
  current: 1,
  regular: -0.5,
  alone: 1,
  sentence: -1.5,
  unsigned: -1.5,
  hidden: -2,
  first: 0.5,
};
const NEAR_BUTTON = 2;
/** At this many characters from the title or the button, nearness counts half. */
const DISTANCE = { afterTitle: 600, beforeTitle: 120, button: 300 };

const nearness = (distance: number, reach: number): number => reach / (reach + Math.abs(distance));

export class ShownProduct {
  /** The heading that names the product. */
  readonly title: Element | undefined;
  /** Every amount on the page, the likeliest price first. */
  readonly prices: readonly ShownPrice[];
  /** The buttons that would buy the product. */
  readonly buttons: readonly Element[];
  readonly stock: ShownStock;
  readonly others: OtherProducts;
  private readonly text: PageText;

  constructor(page: Page, likeness: TitleLikeness) {
    this.text = new PageText(page);
    this.title = findTitle(page, this.text, likeness);
    const tags = priceTags(this.text);
    this.others = new OtherProducts(this.text, this.title ?? page.body, tags);
    this.buttons = buyButtons(page, this.text, this.others);
    const start = this.titleOffset;
    this.stock = shownStock(page, this.text, this.others, this.buttons, start ?? 0);
    const withRoles = tags.map((tag): PriceTag & Pick<ShownPrice, 'role'> => ({
      ...tag,
      role: this.others.contains(tag.element) ? 'other product' : roleOf(tag, this.title),
    }));
    const first = withRoles.find(({ role, offset }) => role === 'price' && offset >= (start ?? 0));
    this.prices = withRoles
      .map((tag) => {
        const ownScore = this.scoreOf(tag, tag === first);
        return { ...tag, ownScore, score: ownScore + NEAR_BUTTON * this.nearnessToButton(tag) };
      })
      .sort((a, b) => b.score - a.score);
  }

  private get titleOffset(): number | undefined {
    return this.title && this.text.offsetOf(this.title);
  }

  private nearnessToButton({ offset }: PriceTag): number {
    const distances = this.buttons.slice(0, 20).map((button) => Math.abs(this.text.offsetOf(button)! - offset));
    return nearness(Math.min(...distances), DISTANCE.button);
  }

  private scoreOf({ element, offset, sign, before, after }: PriceTag, isFirst: boolean): number {
    const around = lineageOf(element).slice(0, 4);
    const priced = around.map(namesOf).filter((names) => PRICE_NAMES.test(names));
    const title = this.titleOffset;
    const words = before.length + after.length;
    const evidence: Record<keyof typeof WEIGHTS, number | boolean> = {
      title:
        title === undefined
          ? 0.25
          : nearness(offset - title, offset >= title ? DISTANCE.afterTitle : DISTANCE.beforeTitle),
      named: priced.length > 0,
      current: priced.some((names) => CURRENT_NAMES.test(names)) || around.some(({ name }) => name === 'ins'),
      regular: priced.slice(0, 2).some((names) => REGULAR_NAMES.test(names)),
      alone: words <= 20,
      sentence: words > 40,
      unsigned: sign === undefined,
      hidden: isHiddenByClass(element),
      first: isFirst,
    };
    return Object.entries(evidence).reduce(
      (sum, [name, value]) => sum + WEIGHTS[name as keyof typeof WEIGHTS] * Number(value),
      0,
    );
  }

  get sku(): string | undefined {
    const start = this.titleOffset ?? 0;
    return SKU.exec(this.text.text.slice(start, start + 3 * DISTANCE.afterTitle))?.[1];
  }
}
