// Combines all that a page says of its product: the markup, the scripts and the visible text.
import { currencyCode } from '../../../oem/currency.js';
import { textOf } from '../../parsers/dom.js';
import type { Page } from '../page.js';
import type { PriceDisplay } from '../profile.js';
import { availabilityOfAny, IN_STOCK, OUT_OF_STOCK } from './availability.js';
import { type Claim, likenessTo } from './claim.js';
import { embeddedProducts } from './embedded.js';
import { isProductPage } from './evidence.js';
import { declaredProducts } from './markup.js';
import { choosePrice, displayOf } from './price.js';
import { ShownProduct } from './shown.js';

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
  /** Whether the page is plainly about one product that is for sale. */
  readonly isEvident: () => boolean;
}

function chooseAvailability(claims: readonly Claim[], { stock }: ShownProduct): string {
  const origin = claims.find(({ availability }) => availability)?.origin;
  // A page may declare each size as a product of its own.
  const states = claims.flatMap((claim) => (claim.origin === origin ? (claim.availability ?? []) : []));
  const declared = availabilityOfAny(states);
  // Markup often lags behind the page on whether a product is in stock. On pre-orders and the like, the markup is trusted.
  const mayLag = declared === IN_STOCK || declared === OUT_OF_STOCK;
  return (mayLag && stock.isSure ? stock.availability : declared) ?? stock.availability ?? IN_STOCK;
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
    : [...declared, ...embeddedProducts(page, likeness, shown.title?.name === 'h1')];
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
    display: price ? displayOf(price) : before,
    isEvident: () => isProductPage(page, claims, shown, price),
  };
}
