// The price to pay, from what the markup claims and the page shows.
import type { PriceDisplay } from '../profile.js';
import { kindOf, lineageOf, namesOf } from '../tree.js';
import type { Claim } from './claim.js';
import { EMBEDDED } from './embedded.js';
import type { ShownPrice, ShownProduct } from './shown.js';

export interface Price {
  readonly amount: number;
  readonly claim?: Claim | undefined;
  readonly shown?: ShownPrice | undefined;
}

/**
 * The score that an amount on the page needs to be taken as the price: `plausible` where no other source gives one,
 * `likely` to overrule JSON in a script, and `strong` to overrule the page's markup.
 */
export const LEAST_SCORE = { plausible: 3, likely: 5, strong: 6.5 };
/** Two amounts whose scores differ by less than this are equally good candidates. */
export const MARGIN = 1;
/** Two amounts stand side by side if they start within this many characters of each other. */
const SIDE_BY_SIDE = 25;

/** The tags and classes of an amount's element and of the two around it. Amounts that one template has set share them. */
export const templateOf = ({ element }: ShownPrice): string => lineageOf(element).slice(0, 3).map(kindOf).join();

/**
 * How the price was shown, which the next poll uses so that no lesser amount is taken for it. If only the markup gave
 * the price, an amount on the page must be a strong candidate to replace it.
 */
export function displayOf({ shown }: Price): PriceDisplay {
  return shown
    ? { score: Math.round(10 * shown.ownScore) / 10, kind: templateOf(shown) }
    : { score: LEAST_SCORE.strong + MARGIN };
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
  const best = prices.find((each) => each.role === 'price' && each.score >= LEAST_SCORE.plausible && isAsGood(each));
  const namedOld = prices.find(
    (each) => each.role === 'named old' && each.score >= LEAST_SCORE.plausible && (!before || isAsBefore(each)),
  );
  const standsAlone =
    namedOld &&
    (!best || best.score < namedOld.score - 1.5 * MARGIN) &&
    !/strike|through|cross/.test(namesOf(namedOld.element));
  return standsAlone ? namedOld : best && (prices.find((each) => isReductionOf(best, each)) ?? best);
}

/**
 * Chooses the price to pay. The markup says which amounts may be the price. The visible page says which of those is
 * true, since markup is often stale, or lists several.
 */
export function choosePrice(
  claims: readonly Claim[],
  shown: ShownProduct,
  before: PriceDisplay | undefined,
): Price | undefined {
  const best = shownPrice(shown, before);
  const claim = claims.find(({ prices }) => prices.length);
  const claimed = claim?.prices[0];
  if (!claim || claimed === undefined) return best && { amount: best.amount, shown: best };
  const confirmed = shown.prices.find(
    (each) => each.role === 'price' && each.score >= LEAST_SCORE.plausible && claimFor(claims, each),
  );
  if (confirmed) return { amount: confirmed.amount, claim: claimFor(claims, confirmed), shown: confirmed };
  const displays = shown.prices.filter(({ amount }) => claim.prices.includes(amount));
  const isRefuted = displays.some(({ role, score }) =>
    role === 'other product'
      ? (best?.score ?? 0) >= LEAST_SCORE.strong
      : role !== 'price' && score >= LEAST_SCORE.plausible,
  );
  const toOverruleMarkup = shown.buttons.length ? LEAST_SCORE.strong : Infinity;
  const needed = claim.origin === EMBEDDED ? LEAST_SCORE.likely : toOverruleMarkup;
  const isStale = !displays.length && (best?.score ?? 0) >= needed;
  if (best?.role === 'price' && (isRefuted || isStale)) return { amount: best.amount, shown: best };
  return { amount: displays[0]?.amount ?? claimed, claim };
}
