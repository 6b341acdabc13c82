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

export class RecordTally {
  private first: { readonly path: string | undefined; readonly total: number } | undefined;
  private count = 0;
  private lacksList = false;

  constructor(private readonly keyed: readonly string[]) {}

  add(page: Document): void {
    this.first ??= {
      path: recordsPathOf(page, this.keyed),
      total: wholeNumberIn(page, (label) => TOTAL.test(label)) ?? 0,
    };
    const { path } = this.first;
    if (path === undefined) return;
    this.count += membersAt(page, path).length;
    this.lacksList = (valueAt(page, path) ?? null) === null;
  }

  /**
   * Says what is missing if the pages have ended with no list, or with no content, short of their total. An empty list is
   * believed, since many a total is an estimate, or is more than a server will page through.
   */
  shortfall(hasEndedEmpty: boolean): string | undefined {
    const { path, total = 0 } = this.first ?? {};
    if (path === undefined || !(hasEndedEmpty || this.lacksList) || this.count >= total) return undefined;
    return `a page has nothing in it after ${this.count} of its ${total} records`;
  }
}
