// The price to pay, from what the markup claims and the page shows.
import type { PriceDisplay } from '../memory.js';
import { kindOf, lineageOf, namesOf } from '../tree.js';
import type { Claim } from './claim.js';
import { EMBEDDED } from './embedded.js';
import type { ShownPrice, ShownProduct } from './shown.js';

export interface Price {
  readonly amount: number;
  readonly claim?: Claim | undefined;
  readonly shown?: ShownPrice | undefined;
}

/** The scores that an amount on the page needs: to be the price if nothing else is, over a script's, and over the markup's. */
export const SCORES = { plausible: 3, likely: 5, strong: 6.5 };
/** An amount within this of another's score is as good a candidate. */
export const MARGIN = 1;
/** In characters. */
const SIDE_BY_SIDE = 25;

/** The same for amounts that one template has set: the tags and classes of the element, and of the two around it. */
export const templateOf = ({ element }: ShownPrice): string => lineageOf(element).slice(0, 3).map(kindOf).join();

/** What the next poll is told. Where the price was not on display, only a plain one may follow it. */
export function displayOf({ shown }: Price): PriceDisplay {
  return shown
    ? { score: Math.round(10 * shown.ownScore) / 10, kind: templateOf(shown) }
    : { score: SCORES.strong + MARGIN };
}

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
  const isAsBefore = (price: ShownPrice): boolean =>
    templateOf(price) === before?.kind &&
    lineageOf(price.element)
      .slice(0, 2)
      .some(({ attribs }) => attribs.class);
  const isAsGood = (price: ShownPrice): boolean =>
    !before || isAsBefore(price) || price.ownScore >= before.score - MARGIN;
  const best = prices.find((each) => each.role === 'price' && each.score >= SCORES.plausible && isAsGood(each));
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
export function choosePrice(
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
