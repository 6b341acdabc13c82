// One product from all that its page says of it.
import type { Element } from 'domhandler';
import { textOf } from '../../formats/dom.js';
import { callsItselfArticle } from '../article.js';
import type { PriceDisplay } from '../memory.js';
import type { Page } from '../page.js';
import { kindOf, lineageOf, namesOf } from '../tree.js';
import { canBeBought, IN_STOCK, OUT_OF_STOCK } from './availability.js';
import { type Claim, likenessTo } from './claim.js';
import { currencyCode } from './currency.js';
import { EMBEDDED, embeddedProducts } from './embedded.js';
import { declaredProducts } from './markup.js';
import { type ShownPrice, ShownProduct } from './shown.js';

export interface Product {
  readonly name?: string | undefined;
  readonly price?: number | undefined;
  readonly currency?: string | undefined;
  readonly availability: string;
  readonly sku?: string | undefined;
}

export interface FoundProduct {
  readonly product: Product;
  /** Where the price was found. */
  readonly origin: string | undefined;
  readonly display: PriceDisplay | undefined;
  /** The page is plainly about one product that is for sale. */
  readonly isEvident: boolean;
}

interface Price {
  readonly amount: number;
  readonly claim?: Claim | undefined;
  readonly shown?: ShownPrice | undefined;
}

/** The scores that an amount on the page needs: to be the price if nothing else is, over a script's, and over the markup's. */
const SCORES = { plausible: 3, likely: 5, strong: 6.5 };
/** An amount within this of another's score is as good a candidate. */
const MARGIN = 1;
/** In characters. */
const SIDE_BY_SIDE = 25;

const claimFor = (claims: readonly Claim[], { amount }: ShownPrice): Claim | undefined =>
  claims.find(({ prices }) => prices.includes(amount));

/** Where only a style sheet strikes the old price out, the price to pay is the lower of two that stand side by side. */
function isReductionOf(price: ShownPrice, other: ShownPrice): boolean {
  const isBeside = Math.abs(other.offset - price.offset) <= SIDE_BY_SIDE && other.sign === price.sign;
  const isLower = other.amount < price.amount && other.amount > price.amount / 4;
  return (
    other.role === 'price' && isBeside && isLower && other.score > price.score - MARGIN && !other.after.startsWith('/')
  );
}

/** The amount that the page alone would give. */
function shownPrice({ prices }: ShownProduct, before: PriceDisplay | undefined): ShownPrice | undefined {
  const least = Math.max(SCORES.plausible, (before?.score ?? 0) - MARGIN);
  const isAsBefore = ({ element }: ShownPrice): boolean =>
    Boolean(element.attribs.class) && kindOf(element) === before?.kind;
  const best = prices.find(
    (each) => each.role === 'price' && each.score >= (isAsBefore(each) ? SCORES.plausible : least),
  );
  const namedOld = prices.find(
    (each) => each.role === 'named old' && each.score >= SCORES.plausible && (!before || isAsBefore(each)),
  );
  const standsAlone =
    namedOld &&
    (!best || best.score < namedOld.score - 1.5 * MARGIN) &&
    !/strike|through|cross/.test(namesOf(namedOld.element));
  return standsAlone ? namedOld : best && (prices.find((each) => isReductionOf(best, each)) ?? best);
}

/** Markup says which amount is the price, and the page which of the markup's is true: it is often stale, or lists several. */
function choosePrice(
  claims: readonly Claim[],
  shown: ShownProduct,
  before: PriceDisplay | undefined,
): Price | undefined {
  const best = shownPrice(shown, before);
  const claim = claims.find(({ prices }) => prices.length);
  if (!claim) return best && { amount: best.amount, shown: best };
  const confirmed = shown.prices.find(
    (each) => each.role === 'price' && each.score >= SCORES.plausible && claimFor(claims, each),
  );
  if (confirmed) return { amount: confirmed.amount, claim: claimFor(claims, confirmed), shown: confirmed };
  const displays = shown.prices.filter(({ amount }) => claim.prices.includes(amount));
  const isRefuted = displays.some(({ role, score }) =>
    role === 'other product' ? (best?.score ?? 0) >= SCORES.strong : role !== 'price' && score >= SCORES.plausible,
  );
  const needed = claim.origin === EMBEDDED ? SCORES.likely : shown.buttons.length ? SCORES.strong : Infinity;
  const isStale = !displays.length && (best?.score ?? 0) >= needed;
  if (best?.role === 'price' && (isRefuted || isStale)) return { amount: best.amount, shown: best };
  return { amount: displays[0]?.amount ?? claim.prices[0]!, claim };
}

function chooseAvailability(claims: readonly Claim[], { soldOut }: ShownProduct): string {
  const origin = claims.find(({ availability }) => availability)?.origin;
  // A page may declare each size as a product of its own, and has the product while it has any.
  const states = claims.flatMap((claim) => (claim.origin === origin ? (claim.availability ?? []) : []));
  const declared = states.find(canBeBought) ?? states[0];
  if (declared === undefined) return soldOut ? OUT_OF_STOCK : IN_STOCK;
  return declared === IN_STOCK && soldOut === 'surely' ? OUT_OF_STOCK : declared;
}

/** A list of products, a menu or a table of plans has prices and buttons too, but several that are equally likely. */
function isEvident(page: Page, claims: readonly Claim[], shown: ShownProduct, price: Price | undefined): boolean {
  const { prices, buttons, soldOut, title } = shown;
  if (!price) return claims.length > 0 && claims.some(({ availability }) => availability && !canBeBought(availability));
  const listed = prices.filter(({ role }) => role === 'other product');
  if (price.claim && price.claim.origin !== EMBEDDED)
    return Boolean(price.shown ?? buttons.length) || !listed.some(({ amount }) => amount === price.amount);
  if (!price.shown) return buttons.length > 0 || page.passages.length < 5;
  if (claims.length) return true;
  const { score, element, amount } = price.shown;
  const templateOf = (inner: Element): string => lineageOf(inner).slice(0, 3).map(kindOf).join();
  const isPeer = (other: ShownPrice): boolean =>
    other.role === 'price' &&
    other.amount !== amount &&
    other.score > score - 2 * MARGIN &&
    templateOf(other.element) === templateOf(element);
  if (!title || prices.some(isPeer)) return false;
  if (buttons.length > 0 || soldOut !== undefined) return score >= SCORES.likely;
  const isShop = page.elements.some((each) => / (cart|basket) /.test(namesOf(each)));
  return score >= (isShop ? SCORES.strong - MARGIN : SCORES.strong) && !callsItselfArticle(page);
}

export function findProduct(page: Page, before?: PriceDisplay): FoundProduct {
  const heads = [page.meta('og:title') ?? '', page.title].filter(Boolean);
  const shown = new ShownProduct(page, likenessTo(heads));
  const title = shown.title && textOf(shown.title);
  const likeness = likenessTo([...heads, title ?? '']);
  const declared = declaredProducts(page, likeness, shown.others);
  // Scripts are long, so they are read only where the markup has no price.
  const claims = declared.some(({ prices }) => prices.length)
    ? declared
    : [...declared, ...embeddedProducts(page, likeness)];
  const price = choosePrice(claims, shown, before);
  const first = <K extends keyof Claim>(key: K): Claim[K] | undefined =>
    price?.claim?.[key] ?? claims.find((claim) => claim[key])?.[key];
  const sign = price?.shown?.sign;
  return {
    product: {
      name: claims.find(({ name }) => name)?.name ?? title ?? heads[0],
      price: price?.amount,
      currency: price && (price.claim?.currency ?? currencyCode(sign ?? '') ?? first('currency') ?? sign),
      availability: chooseAvailability(claims, shown),
      sku: first('sku') ?? shown.sku,
    },
    origin: price && (price.claim?.origin ?? 'the visible page'),
    display: !price
      ? before
      : price.shown
        ? { score: Math.round(10 * price.shown.score) / 10, kind: kindOf(price.shown.element) }
        : { score: SCORES.strong + MARGIN },
    isEvident: isEvident(page, claims, shown, price),
  };
}
