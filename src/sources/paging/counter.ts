// Counts through pages by their numbers, or by the offsets of their first records.
import { type Document, isFields } from '../../oem/document.js';
import { formatJson } from '../../oem/json.js';
import { isSideList, listsOf, membersAt, recordsPathOf, withRecordsListed } from './record-list.js';
import { wholeNumberIn } from './tally.js';

/** The next position to ask for, and whether the page that was just read is one to keep. */
export interface Count {
  readonly next: number | undefined;
  readonly isKept: boolean;
}

const PAGE_NUMBER = /^(page( (number|index|no))?|current page)$/;

export class PageCounter {
  private start = 0;
  private position = 0;
  private first: Document | undefined;
  private previous: Document | undefined;
  private recordsPath: string | undefined;
  /** The paths that have been taken for the records', of which none is taken twice. */
  private readonly tried = new Set<string>();

  /** The first release counted from 1, and by the longest list of the page as it is. */
  private formerStart = 0;
  private formerPath: string | undefined;

  /** `given` is the position in the source's own request, and `keyed` are the labels in `keys`. */
  constructor(
    private readonly unit: 'pages' | 'records',
    private readonly given: number | undefined,
    private readonly keyed: readonly string[],
  ) {}

  get isCorrected(): boolean {
    return this.previous !== this.first && (this.recordsPath !== this.formerPath || this.start !== this.formerStart);
  }

  after(page: Document): Count {
    const listed = withRecordsListed(page);
    if (this.first === undefined) {
      this.first = listed;
      this.recordsPath = recordsPathOf(listed, this.keyed);
      this.formerPath = listsOf(page)[0]?.[0];
      this.formerStart = this.given ?? Number(this.unit === 'pages');
      // A server that counts its pages from 0 mostly says so.
      const isPageZero = this.given === undefined && wholeNumberIn(page, (label) => PAGE_NUMBER.test(label)) === 0;
      this.start = this.position = isPageZero ? 0 : this.formerStart;
    }
    return this.count(this.first, listed);
  }

  private count(first: Document, page: Document): Count {
    const { recordsPath } = this;
    if (recordsPath !== undefined && this.goesOn(page, recordsPath)) {
      this.position += this.lengthOf(page, recordsPath);
      this.previous = page;
      return { next: this.position, isKept: true };
    }
    const other = this.previous === first ? this.otherListGoingOn(first, page) : undefined;
    if (other === undefined) return { next: undefined, isKept: page === first };
    // The list that ended was the wrong one. The second page may have been asked for at the wrong offset.
    this.recordsPath = other;
    const position = this.start + this.lengthOf(first, other);
    if (position === this.position) return this.count(first, page);
    this.position = position;
    return { next: position, isKept: false };
  }

  private lengthOf(page: Document, path: string): number {
    return this.unit === 'pages' ? 1 : membersAt(page, path).length;
  }

  /** Past its end, a server sends no records, or repeats the last page. */
  private goesOn(page: Document, path: string): boolean {
    const records = membersAt(page, path);
    return (
      records.length > 0 &&
      (this.previous === undefined || formatJson(records) !== formatJson(membersAt(this.previous, path)))
    );
  }

  private otherListGoingOn(first: Document, second: Document): string | undefined {
    this.tried.add(this.recordsPath ?? '');
    const others = listsOf(first).filter(
      ([path, members]) => !this.tried.has(path) && !isSideList(path) && members.some(isFields),
    );
    // Where the chosen list has only been repeated, an offset that was too high may have left the real one empty.
    const isRepeated = this.unit === 'records' && membersAt(second, this.recordsPath ?? '').length > 0;
    return others.find(([path]) => this.goesOn(second, path) || (isRepeated && !membersAt(second, path).length))?.[0];
  }
}
