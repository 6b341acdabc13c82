// Counts through pages by their numbers, or by the offsets of their first records.
import { type Document, isFields } from '../../oem/document.js';
import { formatJson } from '../../oem/json.js';
import { isSideList, listsOf, membersAt, recordsPathOf } from './record-list.js';

/** The next position to ask for, and whether the page that was just read is one to keep. */
export interface Count {
  readonly next: number | undefined;
  readonly isKept: boolean;
}

export class PageCounter {
  private position: number;
  private first: Document | undefined;
  private previous: Document | undefined;
  private recordsPath: string | undefined;
  /** The paths that have been taken for the records', of which none is taken twice. */
  private readonly tried = new Set<string>();

  /** `keyed` are the labels in `keys`. */
  constructor(
    private readonly unit: 'pages' | 'records',
    private readonly start: number,
    private readonly keyed: readonly string[],
  ) {
    this.position = start;
  }

  /** The first edition took the longest list for the records. */
  get isCorrected(): boolean {
    return this.first !== undefined && this.previous !== this.first && this.recordsPath !== listsOf(this.first)[0]?.[0];
  }

  after(page: Document): Count {
    if (this.first === undefined) {
      this.first = page;
      this.recordsPath = recordsPathOf(page, this.keyed);
    }
    const { first, recordsPath } = this;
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
    if (position === this.position) return this.after(page);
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
    return others.find(([path]) => this.goesOn(second, path))?.[0];
  }
}
