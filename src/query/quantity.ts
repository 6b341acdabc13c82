// Readings of a text that go beyond the one order, for a query that says that it wants an amount.
import { asNumber, type Scalar } from './datum.js';

/** The word for no price at all. The one order does not read it, since it may well be the name of a plan. */
const FREE = /^\s*(free|gratis|gratuit|kostenlos)\W*$/i;

/** A number or a price as a number, and any other value as it is. */
export function amountOf(value: Scalar | undefined): Scalar | undefined {
  if (typeof value !== 'string') return value;
  return FREE.test(value) ? 0 : (asNumber(value) ?? value);
}

/** A value that can rise or fall. A text with no digit, such as `Sold out`, is none. */
export function quantityOf(value: Scalar | undefined): Scalar | undefined {
  if (typeof value !== 'string' || /\p{Nd}/u.test(value)) return value;
  return FREE.test(value) ? 0 : null;
}
