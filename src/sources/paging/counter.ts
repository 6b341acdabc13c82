// Counts through pages by their numbers, or by the offsets of their first records.
import { type Document, isFields } from '../../oem/document.js';
import { formatJson } from '../../oem/json.js';
import { quickChecksum } from '../checksum.js';
import { isSideList, listsOf, membersAt, recordsPathOf, withRecordsListed } from './record-list.js';
import { wholeNumberIn } from './tally.js';

/** The next position to ask for, and whether the page that was just read is one to keep. */
export interface Count {
  readonly next: number | undefined;
  readonly isKept: boolean;
}

const PAGE_NUMBER = /^(page( (number|index|no))?|current page)$/;

/** A list of the first page that may turn out to hold the records. */
interface OtherList {
  readonly path: string;
  readonly length: number;
  readonly checksum: string;
}

/** What a counter knows of the pages so far. It holds none of them. */
export interface CounterState {
  readonly start: number;
  position: number;
  recordsPath: string | undefined;
  /** How many pages have had records, and the checksum of the last one's. */
  pages: number;
  previous: string | undefined;
  /** The lists that have not been taken for the records' yet. */
  others: readonly OtherList[];
  /** The first release counted from 1, and by the longest list of the page as it is. */
  readonly formerStart: number;
  readonly formerPath: string | undefined;
}

const checksumOf = (records: readonly Document[]): string => quickChecksum([Buffer.from(formatJson(records))]);

/** The first release would have counted otherwise. */
export function isCountCorrected({ pages, recordsPath, formerPath, start, formerStart }: CounterState): boolean {
  return pages !== 1 && (recordsPath !== formerPath || start !== formerStart);
}

export class PageCounter {
  /** `given` is the position in the source's own request, and `keyed` are the labels in `keys`. */
  constructor(
    private readonly unit: 'pages' | 'records',
    private readonly given: number | undefined,
    private readonly keyed: readonly string[],
  ) {}

  /** Counts a page. There is no state `before` the first. */
  after(page: Document, before: CounterState | undefined): Count & { readonly state: CounterState } {
    const listed = withRecordsListed(page);
    const state = before ? { ...before } : this.stateAt(page, listed);
    const { next, isKept } = this.count(state, listed);
    return { next, isKept: isKept || !before, state };
  }

  private stateAt(first: Document, listed: Document): CounterState {
    const recordsPath = recordsPathOf(listed, this.keyed);
    const formerStart = this.given ?? Number(this.unit === 'pages');
    // A server that counts its pages from 0 mostly says so.
    const isPageZero = this.given === undefined && wholeNumberIn(first, (label) => PAGE_NUMBER.test(label)) === 0;
    const start = isPageZero ? 0 : formerStart;
    const others = listsOf(listed)
      .filter(([path, members]) => path !== (recordsPath ?? '') && !isSideList(path) && members.some(isFields))
      .map(([path, members]) => ({ path, length: members.length, checksum: checksumOf(members) }));
    const formerPath = listsOf(first)[0]?.[0];
    return { start, position: start, recordsPath, pages: 0, previous: undefined, others, formerStart, formerPath };
  }

  private count(state: CounterState, page: Document): Count {
    const records = state.recordsPath === undefined ? [] : membersAt(page, state.recordsPath);
    const checksum = checksumOf(records);
    // Past its end, a server sends no records, or repeats the last page.
    if (records.length && checksum !== state.previous) {
      state.position += this.stepFor(records.length);
      state.previous = checksum;
      state.pages++;
      return { next: state.position, isKept: true };
    }
    const other = state.pages === 1 ? this.otherListGoingOn(state, page, records.length > 0) : undefined;
    if (!other) return { next: undefined, isKept: false };
    // The list that ended was the wrong one. The second page may have been asked for at the wrong offset.
    state.recordsPath = other.path;
    state.previous = other.checksum;
    state.others = state.others.filter((each) => each !== other);
    const position = state.start + this.stepFor(other.length);
    if (position === state.position) return this.count(state, page);
    state.position = position;
    return { next: position, isKept: false };
  }

  private stepFor(records: number): number {
    return this.unit === 'pages' ? 1 : records;
  }

  private otherListGoingOn({ others }: CounterState, second: Document, isRepeated: boolean): OtherList | undefined {
    return others.find(({ path, checksum }) => {
      const records = membersAt(second, path);
      // Where the chosen list has only been repeated, an offset that was too high may have left the real one empty.
      return records.length ? checksumOf(records) !== checksum : isRepeated && this.unit === 'records';
    });
  }
}
