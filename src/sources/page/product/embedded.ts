// The product in the data that a page's scripts start from: JSON, or the literals of JavaScript.
import { decodeHTML } from 'entities';
import { writtenAmount } from '../../../oem/amount.js';
import { currencyCode } from '../../../oem/currency.js';
import { type Page, sourceOf } from '../page.js';
import { availabilityNamed, IN_STOCK, OUT_OF_STOCK } from './availability.js';
import type { Claim, TitleLikeness } from './claim.js';

/** An object's plain values and the objects within it, by their keys in lower case and without `_` or `-`. */
interface Literal {
  readonly values: Map<string, string>;
  readonly inner: [key: string, literal: Literal][];
}

/** The `origin` of the claims that are found in scripts. */
export const EMBEDDED = 'embedded JSON';

/** A string may lack its closing quote, so that a stray quote does not cause a search to the end of the script. */
const TOKEN = /"([^"\\\n]*(?:\\.[^"\\\n]*)*)"?|'([^'\\\n]*(?:\\.[^'\\\n]*)*)'?|[\w$.-]+|([{}[\]:,])/g;
/** The keys of a price, in the order of preference. Beside a key such as `saleprice`, a plain `price` is the old price. */
const PRICE_KEYS = [
  'saleprice',
  'specialprice',
  'finalprice',
  'currentprice',
  'sellingprice',
  'offerprice',
  'discountedprice',
  'price',
  'productprice',
  'pricevalue',
  'priceamount',
];
const AMOUNT_KEYS = ['current', 'sale', 'final', 'now', 'value', 'amount'];
const HOLDER_KEYS = /^(prices?|pricing|priceinfo|pricerange|minvariantprice|offers?|variants?|selectedvariant)$/;
/**
 * How closely an object's name must match the page. Scripts hold similar products too, so the name must be nearly the
 * heading. The page's title needs less, since it adds the shop's name.
 */
const LEAST_LIKENESS = { toHeading: 0.9, toTitle: 0.7 };
const DEEPEST = 200;

function unescaped(text: string): string {
  const plain = text.replace(/\\(?:u([\da-f]{4})|(.))/gi, (_, code: string | undefined, other: string) =>
    code ? String.fromCharCode(parseInt(code, 16)) : other,
  );
  return plain.includes('&') ? decodeHTML(plain) : plain;
}

/** An object or an array whose closing bracket has not been read yet. An array has no `literal`. */
interface OpenBracket {
  readonly literal?: Literal | undefined;
  /** The nearest object around the bracket, and the key under which the bracket stands there. */
  readonly parent?: Literal | undefined;
  readonly key?: string | undefined;
}

/** Every object that is written out in a script. The script is not run, and need not be well-formed. */
function literalsIn(source: string, all: Literal[] = [], nesting = 0): Literal[] {
  const open: OpenBracket[] = [{}];
  let last = '';
  let key: string | undefined;
  for (const [token, double, single, sign] of source.matchAll(TOKEN)) {
    const top = open.at(-1)!;
    if (sign === undefined) {
      last = double ?? single ?? token;
      // JSON is often embedded as a string, for the page's script to parse.
      if (nesting < 2 && /price\\*"\s*:/i.test(last)) literalsIn(last.replace(/\\(["'\\])/g, '$1'), all, nesting + 1);
      if (key !== undefined && last.length < 300) top.literal?.values.set(key, last);
    } else if (sign === '{' || sign === '[') {
      const parent = top.literal ?? top.parent;
      const under = top.literal ? key : top.key;
      const literal: Literal | undefined = sign === '{' ? { values: new Map(), inner: [] } : undefined;
      if (literal) all.push(literal);
      if (literal && under !== undefined) parent?.inner.push([under, literal]);
      if (open.length < DEEPEST) open.push({ literal, parent, key: under });
    } else if ((sign === '}' || sign === ']') && open.length > 1) open.pop();
    key = sign === ':' ? last.toLowerCase().replace(/[_-]/g, '') : undefined;
  }
  return all;
}

function amountOf(written: string | undefined): number | undefined {
  if (written === undefined || !/^\D{0,5}\d[\d.,\s]*\D{0,5}$/.test(written)) return undefined;
  return (
    (/^\d+(\.\d+)?$/.test(written) && !/^\d{1,3}\.\d{3}$/.test(written) ? Number(written) : writtenAmount(written)) ||
    undefined
  );
}

/** The object that holds the price, with the amount. */
function priceIn(
  literal: Literal,
  keys: readonly string[],
  depth: number,
): { holder: Literal; amount: number } | undefined {
  for (const key of keys) {
    const amount = amountOf(literal.values.get(key));
    if (amount !== undefined) return { holder: literal, amount };
    const inner = depth > 0 ? literal.inner.find(([name]) => name === key) : undefined;
    const found = inner && priceIn(inner[1], [...PRICE_KEYS, ...AMOUNT_KEYS], depth - 1);
    if (found) return found;
  }
  for (const [key, inner] of depth > 0 ? literal.inner : []) {
    const found =
      HOLDER_KEYS.test(key) &&
      priceIn(inner, key.includes('pric') ? [...PRICE_KEYS, ...AMOUNT_KEYS] : PRICE_KEYS, depth - 1);
    if (found) return found;
  }
  return undefined;
}

function availabilityOfFlag(inStock: string | undefined): string | undefined {
  if (inStock === 'true') return IN_STOCK;
  return inStock === 'false' ? OUT_OF_STOCK : undefined;
}

function claimOf(product: Literal, name: string): Claim {
  const { holder = product, amount } = priceIn(product, PRICE_KEYS, 3) ?? {};
  const value = (...keys: string[]): string | undefined =>
    [product, holder]
      .flatMap(({ values }) => keys.flatMap((key) => values.get(key) ?? []))
      .find((text) => text && text !== 'null');
  const stocked = value('instock', 'isinstock', 'available', 'isavailable', 'availableforsale');
  // Many shops count in cents. That shows only from the price on display,
  // or from a key that is typical of their software.
  const inCents = ['compareatprice', 'pricemin', 'publictitle'].some((key) => holder.values.has(key));
  const readings = amount === undefined ? [] : Number.isInteger(amount) ? [amount, amount / 100] : [amount];
  return {
    origin: EMBEDDED,
    name,
    sku: value('sku'),
    prices: inCents ? readings.reverse() : readings,
    currency: currencyCode(value('currency', 'currencycode', 'pricecurrency') ?? ''),
    availability: availabilityOfFlag(stocked) ?? availabilityNamed(value('availability', 'stockstatus') ?? ''),
  };
}

/** The objects in scripts and attributes that have a price and a name like the page's title, the closest name first. */
export function embeddedProducts(page: Page, titleLikeness: TitleLikeness, hasHeading: boolean): Claim[] {
  const least = LEAST_LIKENESS[hasHeading ? 'toHeading' : 'toTitle'];
  const scripts = page.elements.filter(({ name }) => name === 'script').map(sourceOf);
  const attributes = page.elements.flatMap(({ attribs }) =>
    Object.values(attribs).filter((value) => value.startsWith('{')),
  );
  return [...scripts, ...attributes]
    .filter((source) => /price/i.test(source))
    .flatMap((source) => literalsIn(source))
    .flatMap((literal) => {
      const written = ['name', 'title', 'productname', 'itemname', 'displayname']
        .map((key) => literal.values.get(key))
        .find(Boolean);
      if (written === undefined) return [];
      const name = unescaped(written);
      const claim = claimOf(literal, name);
      return claim.prices.length ? [{ claim, likeness: titleLikeness(name) }] : [];
    })
    .filter(({ likeness }) => likeness >= least)
    .sort((a, b) => b.likeness - a.likeness)
    .map(({ claim }) => claim);
}
