// The product that a page declares in schema.org's terms, or Open Graph's.
import { writtenAmount } from '../../../oem/amount.js';
import { currencyCode } from '../../../oem/currency.js';
import type { Page } from '../page.js';
import { availabilityNamed, availabilityOfAny } from './availability.js';
import type { Claim, TitleLikeness } from './claim.js';
import { Item, itemsOf, localName } from './items.js';
import type { OtherProducts } from './other-products.js';

const PRODUCT = /^(\w*product|product(group|model)|vehicle|car|offering)$/;
const OFFER = /^(aggregate)?offer$/;
/** The properties that are not searched for the page's product, since they hold other products. */
const OTHERS =
  /^(itemlistelement|isrelatedto|issimilarto|isaccessoryorsparepartfor|isconsumablefor|itemreviewed|hasvariant|addon|offers)$/;
const NOT_TO_PAY =
  /^(listprice|strikethroughprice|msrp|srp|invoiceprice|minimumadvertisedprice|installment|downpayment|subscription)$/;
/** Where a page declares several products, its own product has at least this much of its name in a title. */
const LEAST_LIKENESS = 0.5;

/**
 * The amounts that a price may mean. schema.org has a point for decimals, but many shops copy what they display,
 * so `1.299` has two.
 */
function readingsOf(written: string, currency: string | undefined): number[] {
  const readings = [writtenAmount(written, currency), /^\d+(\.\d+)?$/.test(written) ? Number(written) : undefined];
  if (/^\d+\.\d\d0$/.test(written)) readings.reverse();
  return [...new Set(readings)].filter((amount): amount is number => amount !== undefined && amount > 0);
}

function offersOf(item: Item, depth = 0): Item[] {
  const inner =
    depth < 3 ? item.items('offers', 'hasvariant', 'offerdetails').flatMap((each) => offersOf(each, depth + 1)) : [];
  return [...inner, item];
}

interface Offer {
  readonly prices: number[];
  readonly currency: string | undefined;
  readonly availability: string | undefined;
  readonly sku: string | undefined;
  readonly url: string | undefined;
}

function readOffer(offer: Item): Offer {
  const specifications = offer
    .items('pricespecification', 'haspricespecification')
    .filter((each) => !each.is(/delivery|payment/) && !each.items('referencequantity', 'validformembertier').length)
    .filter((each) => !each.texts('pricetype', 'pricecomponenttype').some((type) => NOT_TO_PAY.test(localName(type))));
  const holders = [offer, ...specifications];
  const currency = holders
    .flatMap((each) => each.texts('pricecurrency', 'currency', 'hascurrency'))
    .map(currencyCode)[0];
  const written = holders.flatMap((each) => each.texts('price', 'hascurrencyvalue', 'lowprice', 'minprice'));
  return {
    prices: written.flatMap((text) => readingsOf(text, currency)),
    currency,
    availability: [
      ...offer.texts('availability'),
      ...offer.items('availability').flatMap((each) => each.texts('@id')),
    ].map(availabilityNamed)[0],
    sku: offer.texts('sku')[0],
    url: offer.texts('url')[0],
  };
}

/** Whether the page's address picks this variant out of several, as `?variant=7` does. */
function isAskedFor({ url, sku }: Offer, page: Page): boolean {
  const asked = page.url && URL.canParse(page.url) ? new URL(page.url).searchParams : new URLSearchParams();
  const own = [...new URLSearchParams(url?.split(/[?#]/)[1])];
  return (
    (own.length > 0 && own.every(([name, value]) => asked.get(name) === value)) ||
    (sku !== undefined && [...asked.values()].includes(sku))
  );
}

function claimOf(product: Item, origin: string, page: Page): Claim {
  const all = offersOf(product).map(readOffer);
  const asked = all.filter((offer) => isAskedFor(offer, page));
  const variant = asked.length === 1 ? asked[0] : undefined;
  const offers = variant ? [variant] : all;
  const states = offers.flatMap(({ availability }) => availability ?? []);
  return {
    origin,
    name: product.texts('name')[0],
    sku: variant?.sku ?? product.texts('sku', 'productid', 'mpn')[0] ?? (all.length <= 2 ? all[0]?.sku : undefined),
    prices: [...new Set(offers.flatMap(({ prices }) => prices))],
    currency: offers.find(({ currency }) => currency)?.currency,
    availability: availabilityOfAny(states),
  };
}

function productsIn(item: Item): Item[] {
  if (item.is(PRODUCT) || item.items('offers').length) return [item];
  return [...item.properties].flatMap(([name, values]) =>
    OTHERS.test(name) ? [] : values.flatMap((value) => (value instanceof Item ? productsIn(value) : [])),
  );
}

function claimsIn(items: readonly Item[], origin: string, page: Page, titleLikeness: TitleLikeness): Claim[] {
  const products = items.flatMap(productsIn).map((product) => claimOf(product, origin, page));
  const likeness = ({ name = '' }: Claim): number => titleLikeness(name);
  const best = products.reduce((most, claim) => Math.max(most, likeness(claim)), LEAST_LIKENESS);
  const isAlone = new Set(products.map(({ name }) => name)).size === 1;
  const own = products.filter((claim) => isAlone || likeness(claim) >= best);
  // An offer that stands in no product is taken for the page's own only if there is no other such offer.
  const stray = items.filter((item) => item.is(OFFER) || !item.types.length).map((item) => claimOf(item, origin, page));
  const [priced, second] = stray.filter(({ prices }) => prices.length);
  const isSingle = priced !== undefined && second === undefined && priced.prices.length <= 2;
  return isSingle ? [...own, { ...priced, name: undefined }] : own;
}

function openGraph(page: Page): Claim[] {
  const currency = currencyCode(
    page.meta('product:price:currency', 'og:price:currency', 'product:sale_price:currency') ?? '',
  );
  const amounts = ['product:sale_price:amount', 'product:price:amount', 'og:price:amount'].flatMap(
    (name) => page.meta(name) ?? [],
  );
  if (!amounts.length && !/^(og:)?product(\.item)?$/i.test(page.meta('og:type') ?? '')) return [];
  const availability = availabilityNamed(page.meta('product:availability', 'og:availability') ?? '');
  const prices = amounts.flatMap((amount) => readingsOf(amount, currency));
  return [{ origin: 'Open Graph', sku: page.meta('product:retailer_item_id'), prices, currency, availability }];
}

/** What the markup says of the page's own product, the most trusted first. */
export function declaredProducts(page: Page, titleLikeness: TitleLikeness, others: OtherProducts): Claim[] {
  const isOwn = ({ element }: Item): boolean => !element || !others.contains(element);
  return [
    ...itemsOf(page).flatMap(({ syntax, items }) => claimsIn(items.filter(isOwn), syntax, page, titleLikeness)),
    ...openGraph(page),
  ];
}
