// The amounts of money that a page shows, each with the words around it.
import type { Element } from 'domhandler';
import { writtenAmount } from '../../../oem/amount.js';
import { currencyCode, SIGN_AFTER, SIGN_BEFORE } from '../../../oem/currency.js';
import { lineageOf, namesOf } from '../tree.js';
import { type PageText, SEAM } from './page-text.js';

export interface PriceTag {
  readonly amount: number;
  /** The currency's sign, as it is written. A number in an element that is named "price" may have no sign. */
  readonly sign: string | undefined;
  /** The element that holds the amount's first digit. */
  readonly element: Element;
  /** Where the amount starts in the page's text. */
  readonly offset: number;
  /** The words before and after the amount on its line, up to the next amount. */
  readonly before: string;
  readonly after: string;
  /** The line above, if the amount starts a line. It is often the amount's label. */
  readonly above: string;
}

const GAP = `[ ${SEAM}]*`;
const WHOLE = String.raw`\d{1,3}(?:,\d\d)+,\d{3}|\d{1,3}(?:${SEAM}?[ .,'’]${SEAM}?\d{3})+(?!\d)|\d+`;
const CENTS = String.raw`${SEAM}?[.,]${GAP}(\d{1,3})(?!\d)| ?${SEAM} ?(\d\d)(?![\d%.,]\d| ?%|\d)|${SEAM}?[.,:]${SEAM}?[-–—]+`;
const AMOUNT = new RegExp(String.raw`(?<![\d.,])(${WHOLE})(?:${CENTS})?`, 'gu');
const BEFORE = new RegExp(`(${SIGN_BEFORE})${GAP}(\n?)${GAP}$`, 'u');
/** In `12€99` the sign stands for the point. */
const AFTER = new RegExp(String.raw`^${GAP}(\n?)${GAP}(${SIGN_AFTER})(?:(?<=€)${SEAM}?(\d\d)(?![\d.,%]))?`, 'u');
/** What stands around a number that is alone on its line, alone in its element or after a colon, and is no percentage. */
const NOTHING_BEFORE = new RegExp(`(^|[\n${SEAM}:]) ?$`);
const NOTHING_AFTER = new RegExp(`^ ?([\n${SEAM}]|$)(?![ ${SEAM}]*%)`);
const CONTEXT = 60;
export const PRICE_NAMES = /pri[cj]e|prix|preis|precio|prezzo|preco|prijs| (prc|cena|pris|hinta?|fiyat|cost|amount) /;

const plain = (text: string): string => text.replaceAll(SEAM, ' ').replace(/ +/g, ' ').trim();

interface AmountSpan {
  readonly amount: number;
  readonly sign: string | undefined;
  readonly element: Element;
  readonly start: number;
  readonly end: number;
}

function spansIn(shown: PageText): AmountSpan[] {
  const { text } = shown;
  const spans: AmountSpan[] = [];
  for (const { 0: written, 1: whole = '', 2: cents, 3: raised, index } of text.matchAll(AMOUNT)) {
    const taken = spans.at(-1)?.end ?? 0;
    if (index < taken) continue;
    const end = index + written.length;
    const rest = text.slice(end, end + 20);
    let before = BEFORE.exec(text.slice(Math.max(taken, index - 12), index));
    let after = AFTER.exec(rest);
    // A sign on another line belongs to the amount only if it is alone there.
    if (before?.[2] && text[index - before[0].length - 1] !== '\n') before = null;
    if (after?.[1] && !/^ ?(\n|$)/.test(rest.slice(after[0].length))) after = null;
    if (before && !before[2]) after = null;
    const sign = after?.[2] ?? before?.[1];
    const element = shown.elementAt(index);
    const standsAlone = (): boolean =>
      NOTHING_BEFORE.test(text.slice(Math.max(0, index - 2), index)) && NOTHING_AFTER.test(rest);
    const isNamed = (): boolean =>
      lineageOf(element)
        .slice(0, 2)
        .some((each) => PRICE_NAMES.test(namesOf(each)));
    if (sign === undefined && !(standsAlone() && isNamed())) continue;
    const fraction = cents ?? raised ?? after?.[3];
    const units = whole.replaceAll(SEAM, '');
    const amount =
      fraction === undefined
        ? writtenAmount(units, currencyCode(sign ?? ''))
        : Number(`${units.replace(/\D/g, '')}.${fraction}`);
    if (amount === undefined) continue;
    spans.push({
      amount,
      sign,
      element,
      start: index - (after || !before ? 0 : before[0].length),
      end: end + (after?.[0].length ?? 0),
    });
  }
  return spans;
}

export function priceTags(shown: PageText): PriceTag[] {
  const spans = spansIn(shown);
  return spans.flatMap(({ amount, sign, element, start, end }, i) => {
    const lines = shown.text
      .slice(Math.max(spans[i - 1]?.end ?? 0, start - CONTEXT), start)
      .split('\n')
      .map(plain);
    const following = shown.text.slice(end, Math.min(spans[i + 1]?.start ?? Infinity, end + CONTEXT));
    const [restOfLine = ''] = following.split('\n');
    const after = plain(restOfLine);
    const [before = '', previousLine = ''] = lines.toReversed();
    // The first of `lines` may be only the end of a line, or the rest of the previous amount's line, so it is no label.
    const above = !before && lines.length > 2 ? previousLine : '';
    return amount > 0 ? [{ amount, sign, element, offset: start, before, after, above }] : [];
  });
}
