// What a shop's page shows of whether its product can be bought.
import type { Element } from 'domhandler';
import { collapse, textOf } from '../../parsers/dom.js';
import type { Page } from '../page.js';
import { lineageOf, namesOf, namesPattern } from '../tree.js';
import { isHiddenByClass } from '../visibility.js';
import {
  BACK_ORDER_WORDS,
  BUY_WORDS,
  IN_STOCK,
  IN_STOCK_WORDS,
  OUT_OF_STOCK,
  PRE_ORDER_WORDS,
  SOLD_OUT_WORDS,
} from './availability.js';
import type { OtherProducts } from './other-products.js';
import { type PageText, SEAM } from './page-text.js';

export interface ShownStock {
  /** Undefined if the page does not say. */
  readonly availability?: string;
  /** True if the page's words and its buttons agree, so that the page is believed over the markup. */
  readonly isSure?: boolean;
}

const BUY_NAMES = namesPattern(
  'add.?(to)?.?(cart|bag|basket) buy.?(now|button|btn) btn.(buy|cart|basket) to.(cart|basket)',
);
const STOCK_NAMES = namesPattern('stock availability inventory');
const VARIANT_NAMES = namesPattern('sizes? swatch(es)? variants? variations? colou?rs?');
const LONGEST_LABEL = 80;
/** How many characters before the title and after it a notice may stand. */
const DISTANCE = { before: 150, after: 1800 };
const PHRASES = new RegExp(`[^\\n${SEAM}]+`, 'g');

function labelOf(control: Element): string {
  const { value, title, alt, 'aria-label': label } = control.attribs;
  return (control.name === 'input' ? '' : textOf(control)) || collapse(value ?? label ?? title ?? alt ?? '');
}

export function buyButtons(page: Page, text: PageText, others: OtherProducts): Element[] {
  return page.elements.filter((element) => {
    const { name, attribs } = element;
    const isSubmit = name === 'input' && /^(submit|button|image)$/i.test(attribs.type ?? '');
    const isControl = name === 'button' || name === 'a' || attribs.role === 'button' || isSubmit;
    const isNamed = BUY_NAMES.test(namesOf(element));
    if ((!isControl && !isNamed) || text.offsetOf(element) === undefined) return false;
    const label = labelOf(element);
    return (
      label.length < LONGEST_LABEL && (BUY_WORDS.test(label) || (isControl && isNamed)) && !others.contains(element)
    );
  });
}

function isDisabled(element: Element): boolean {
  const { disabled, 'aria-disabled': marked } = element.attribs;
  return disabled !== undefined || marked === 'true' || / disabled /.test(namesOf(element));
}

const isVariant = (element: Element): boolean =>
  /^(option|select|label)$/.test(element.name) || VARIANT_NAMES.test(namesOf(element));

/**
 * The availability that the words near the title and the buy buttons show. What is said of one size or colour does not
 * count. `titleOffset` is the title's place in the text.
 */
export function shownStock(
  page: Page,
  text: PageText,
  others: OtherProducts,
  buttons: readonly Element[],
  titleOffset: number,
): ShownStock {
  const start = Math.max(0, titleOffset - DISTANCE.before);
  const phrases = [...text.text.slice(start, titleOffset + DISTANCE.after).matchAll(PHRASES)];
  const saying = (words: RegExp): Element[] =>
    phrases
      .filter(({ 0: phrase }) => phrase.length <= LONGEST_LABEL && words.test(phrase.trim()))
      .map(({ index }) => text.elementAt(start + index))
      .filter(
        (element) =>
          !others.contains(element) && !isHiddenByClass(element) && !lineageOf(element).slice(0, 4).some(isVariant),
      );
  const isStockLine = (element: Element): boolean =>
    lineageOf(element)
      .slice(0, 2)
      .some((each) => STOCK_NAMES.test(namesOf(each)));
  const working = buttons.filter((button) => !isDisabled(button) && !SOLD_OUT_WORDS.test(labelOf(button)));
  const soldOut = saying(SOLD_OUT_WORDS);
  const inStock = saying(IN_STOCK_WORDS).length > 0;
  if (soldOut.length && !working.length) return { availability: OUT_OF_STOCK, isSure: !inStock };
  if (soldOut.some(isStockLine) && !inStock) return { availability: OUT_OF_STOCK };
  if (working.length && working.every((button) => PRE_ORDER_WORDS.test(labelOf(button))))
    return { availability: 'PreOrder', isSure: true };
  if (saying(BACK_ORDER_WORDS).length && !inStock) return { availability: 'BackOrder' };
  if (inStock) return { availability: IN_STOCK, isSure: working.length > 0 && !soldOut.length };
  // A disabled button means "out of stock" only on a page without variants:
  // it may just be waiting for a size to be picked.
  const isOff =
    buttons.length > 0 && !working.length && !page.elements.some((each) => each.name !== 'label' && isVariant(each));
  return isOff ? { availability: OUT_OF_STOCK } : {};
}
