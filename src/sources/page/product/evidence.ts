// Whether a page is plainly about one product, so that nothing else on it needs watching.
import { callsItselfArticle } from '../article.js';
import { declaresType } from '../json-ld.js';
import type { Page } from '../page.js';
import { proseIn } from '../sizes.js';
import { closest, namesOf } from '../tree.js';
import { canBeBought } from './availability.js';
import type { Claim } from './claim.js';
import { EMBEDDED } from './embedded.js';
import { LEAST_SCORE, MARGIN, type Price, templateOf } from './price.js';
import type { ShownPrice, ShownProduct } from './shown.js';

/** The schema.org types that have a price too, but whose date or terms matter as much. */
const OTHER_TYPES = /\w*Event|JobPosting|Course|Recipe/;
const LEAST_REVIEW = 500;

/** A review names a price and links to a shop, but has no button of its own and says nothing of stock. */
function isAboutSomethingElse(page: Page, { buttons, stock }: ShownProduct, claims: readonly Claim[]): boolean {
  if (declaresType(page, OTHER_TYPES) && !declaresType(page, /Product/)) return true;
  if (buttons.some(({ name }) => name !== 'a') || stock.availability) return false;
  if (declaresType(page, /NewsArticle|BlogPosting/) || (!claims.length && !buttons.length && callsItselfArticle(page)))
    return true;
  const inArticle = page.passages.filter(({ element }) => closest(element, ({ name }) => name === 'article'));
  return (
    declaresType(page, /Review/) &&
    inArticle.reduce((sum, passage) => sum + proseIn(passage), 0) >= LEAST_REVIEW &&
    !claims.some(({ availability }) => availability)
  );
}

/**
 * Whether a price is clearly the page's one price.
 * A menu or a table of plans has buttons too, but several equally likely prices.
 */
function standsOut(page: Page, { prices, buttons, stock, title }: ShownProduct, price: ShownPrice): boolean {
  const isPeer = (other: ShownPrice): boolean =>
    other.role === 'price' &&
    other.amount !== price.amount &&
    other.score > price.score - 2 * MARGIN &&
    templateOf(other) === templateOf(price);
  if (!title || prices.some(isPeer)) return false;
  if (buttons.length > 0 || stock.availability) return price.score >= LEAST_SCORE.likely;
  const isShop = page.elements.some((each) => / (cart|basket) /.test(namesOf(each)));
  return price.score >= (isShop ? LEAST_SCORE.strong - MARGIN : LEAST_SCORE.strong);
}

export function isProductPage(
  page: Page,
  claims: readonly Claim[],
  shown: ShownProduct,
  price: Price | undefined,
): boolean {
  if (isAboutSomethingElse(page, shown, claims)) return false;
  if (!price) return claims.some(({ availability }) => availability && !canBeBought(availability));
  const hasButton = shown.buttons.length > 0;
  if (price.shown) return claims.length > 0 || standsOut(page, shown, price.shown);
  if (price.claim?.origin === EMBEDDED) return hasButton || page.passages.length < 5;
  // Some lists of products declare themselves to be one product, at the price of the cheapest.
  return hasButton || !shown.prices.some(({ role, amount }) => role === 'other product' && amount === price.amount);
}
