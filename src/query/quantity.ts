// Readings of a text that go beyond the one order, for a query that says that it wants an amount.
import { asNumber, type Scalar } from './datum.js';

/** Reads a price. The word for no price at all is read only here, since elsewhere it may well be the name of a plan. */
export function amountOf(value: Scalar | undefined): Scalar | undefined {
  if (typeof value !== 'string') return value;
  return /^\s*(free|gratis|gratuit|kostenlos)\W*$/i.test(value) ? 0 : (asNumber(value) ?? value);
}

/** A value that can rise or fall: as `amountOf` reads it, but a text with no digit, such as `Sold out`, is none. */
export function quantityOf(value: Scalar | undefined): Scalar | undefined {
  const amount = amountOf(value);
  return typeof amount === 'string' && !/\d/.test(amount) ? null : amount;
}
