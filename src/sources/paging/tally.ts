// Counts the records of the pages, to tell a page that has failed in silence from the end.
import { type Document, isFields } from '../../oem/document.js';
import { labelAsWords } from '../../oem/naming.js';
import { membersAt, recordsPathOf, valueAt } from './record-list.js';

const TOTAL = /^(total( (count|items|results|records|elements|entries|hits|size))?|count|nb hits|num found)$/;

/** The first whole number outside the lists whose label, as words, passes a test. */
export function wholeNumberIn(page: Document, isWanted: (label: string) => boolean): number | undefined {
  for (const [label, value] of isFields(page) ? Object.entries(page) : []) {
    const found =
      Number.isInteger(value) && isWanted(labelAsWords(label)) ? Number(value) : wholeNumberIn(value, isWanted);
    if (found !== undefined) return found;
  }
  return undefined;
}

export interface Tally {
  /** Where the first page has its records, and how many it says there are in all. */
  readonly path: string | undefined;
  readonly total: number;
  readonly count: number;
  /** The latest page has no list there. */
  readonly lacksList: boolean;
}

/** The tally with one more page. `keyed` are the labels in `keys`. */
export function withPage(before: Tally | undefined, page: Document, keyed: readonly string[]): Tally {
  const tally = before ?? {
    path: recordsPathOf(page, keyed),
    total: wholeNumberIn(page, (label) => TOTAL.test(label)) ?? 0,
    count: 0,
    lacksList: false,
  };
  const { path, count } = tally;
  if (path === undefined) return tally;
  return { ...tally, count: count + membersAt(page, path).length, lacksList: (valueAt(page, path) ?? null) === null };
}

/**
 * Says what is missing if the pages have ended with no list, or with no content, short of their total. An empty list is
 * believed, since many a total is an estimate, or is more than a server will page through.
 */
export function shortfallOf({ path, total, count, lacksList }: Tally, hasEndedEmpty: boolean): string | undefined {
  if (path === undefined || !(hasEndedEmpty || lacksList) || count >= total) return undefined;
  return `a page has nothing in it after ${count} of its ${total} records`;
}
