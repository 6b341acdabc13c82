// By how much a number or a price has changed.
import { readAmount } from '../../oem/amount.js';
import type { Document } from '../../oem/document.js';
import { idLikeness, IdLikeness, wordsOf } from '../../oem/naming.js';
import { isNumeric } from '../../oem/value.js';

/** The last words of labels whose numbers name something, so that a difference means nothing. */
const NO_QUANTITY =
  /^(version|ver|revision|rev|objectid|rowid|release|build|year|date|at|timestamp|updated|created|modified|status|port|zip|phone|lat|latitude|lon|lng|longitude|coordinates)$/;
/** The last words of labels whose numbers are places on a scale, so that a share of one means nothing. */
const NO_RATIO = /^(rank|position|place|temp|temperature|percent|percentage|pct|time)$/;

function amountOf(value: Document): number | undefined {
  const amount = typeof value === 'string' && !/^0\d/.test(value) ? readAmount(value) : value;
  return isNumeric(amount) && Math.abs(Number(amount)) <= Number.MAX_SAFE_INTEGER ? Number(amount) : undefined;
}

/** What stands around the number, such as its currency. */
const unitOf = (value: Document): string => (typeof value === 'string' ? value.replace(/[\d\s.,'’+−-]/g, '') : '');

function signed(amount: number, maximumFractionDigits: number): string {
  return (amount < 0 ? '−' : '+') + Math.abs(amount).toLocaleString('en', { maximumFractionDigits });
}

/**
 * The difference as a share of the old amount, such as `−16%`. It is the plain difference where a share would mislead:
 * below zero, or too small to show. Returns undefined unless both values are amounts in one unit, and the old is not 0.
 */
export function differenceOf(old: Document, next: Document, label: string): string | undefined {
  const [before, after] = [old, next].map(amountOf);
  if (before === undefined || after === undefined || before === after || unitOf(old) !== unitOf(next)) return undefined;
  const word = wordsOf(label).at(-1) ?? '';
  if (before === 0 || NO_QUANTITY.test(word) || idLikeness(label) !== IdLikeness.None) return undefined;
  const percent = (100 * (after - before)) / before;
  const size = Math.abs(percent);
  if (before < 0 || after < 0 || size < 0.05 || NO_RATIO.test(word)) return signed(after - before, 10);
  // Only a fall to zero is −100%.
  return `${signed(after > 0 ? Math.max(percent, -99) : percent, size < 1 ? 1 : 0)}%`;
}
