// What a guess has taken from a page or a text, for the user to see that it is the right thing.
import { blocksIn, PRODUCT } from '../../oem/block.js';
import { type Fields, getField, isFields } from '../../oem/document.js';
import type { ReadingName } from '../../sources/readings.js';
import type { Guess } from './guess.js';

export interface ReadingSummary {
  /** The value of `--extract` that chooses this reading. */
  readonly name: ReadingName;
  readonly summary: string;
  /** From 0 to 1: how much of the page's text it watches. */
  readonly share: number;
}

export interface Captured extends ReadingSummary {
  /** A text's start and its end show whether too little or too much was taken. */
  readonly blocks?: { readonly first: readonly string[]; readonly omitted: number; readonly last: readonly string[] };
  /** The product, or the first records. */
  readonly rows?: readonly Fields[];
  readonly others: readonly ReadingSummary[];
}

const SHOWN = { first: 5, last: 3, records: 5 };

function valuesOf({ document, source, lists: [records] }: Guess): Pick<Captured, 'blocks' | 'rows'> {
  if (!source.extract) return { rows: records?.members.slice(0, SHOWN.records).filter(isFields) ?? [] };
  if (source.extract === 'product')
    return { rows: [isFields(document) ? getField(document, PRODUCT) : undefined].filter(isFields) };
  const blocks = blocksIn(document).map(({ text }) => text);
  const rest = blocks.slice(SHOWN.first);
  const last = rest.slice(-SHOWN.last);
  return { blocks: { first: blocks.slice(0, SHOWN.first), omitted: rest.length - last.length, last } };
}

/** Returns undefined for a source that is data, since all of that is watched. */
export function capturedBy(guess: Guess): Captured | undefined {
  const { page, source } = guess;
  if (!page && !source.extract) return undefined;
  const summarize = ({ name, summary, share }: ReadingSummary): ReadingSummary => ({ name, summary, share });
  const chosen = page?.chosen ?? { name: 'text', summary: 'all its text', share: 1 };
  return { ...summarize(chosen), ...valuesOf(guess), others: page?.others.map(summarize) ?? [] };
}
