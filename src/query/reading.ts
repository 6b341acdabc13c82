// What a text reads as. Comparisons, sorting, sums and indexes all ask here, so that they agree.
import { readAmount } from '../oem/amount.js';
import { readDate } from '../oem/dates.js';
import type { Time } from '../oem/time.js';

export type TextReading =
  | { readonly kind: 'number'; readonly value: number | bigint }
  | { readonly kind: 'time'; readonly value: Time }
  /** A blank stands in a cell that has no value. Any other text is plain. */
  | { readonly kind: 'blank' | 'plain' };

const BLANK: TextReading = { kind: 'blank' };
const PLAIN: TextReading = { kind: 'plain' };
const BLANK_TEXT = /^\s*(#?n\/a|[-–—]{1,3})?\s*$/i;

/** A query reads the same few texts again and again, and reading one tries many patterns. */
const MOST_REMEMBERED = 50_000;
const LONGEST_READ = 400;
const readings = new Map<string, TextReading>();

function read(text: string): TextReading {
  const time = readDate(text);
  if (time !== undefined) return { kind: 'time', value: time };
  const amount = readAmount(text);
  return amount === undefined ? PLAIN : { kind: 'number', value: amount };
}

export function readingOf(text: string): TextReading {
  if (text.length > LONGEST_READ) return PLAIN;
  if (!/[\d０-９]/.test(text)) return BLANK_TEXT.test(text) ? BLANK : PLAIN;
  let reading = readings.get(text);
  if (!reading) {
    if (readings.size === MOST_REMEMBERED) readings.clear();
    reading = read(text);
    readings.set(text, reading);
  }
  return reading;
}
