import { type Element, isTag, isText } from 'domhandler';
import type { Page } from '../page.js';
import { breaksLine } from '../passages.js';

/** Marks where one element ends and the next begins within a line, since shops set the cents in an element of their own. */
export const SEAM = '\u2063';

/** A page's visible text as one string, with a line for each block, so that distances on the page can be measured. */
export class PageText {
  readonly text: string;
  private readonly starts: number[] = [];
  private readonly holders: Element[] = [];
  private readonly spans = new Map<Element, readonly [start: number, end: number]>();

  constructor(page: Page) {
    const parts: string[] = [];
    let length = 0;
    /** The separator to write before the next text. */
    let pending = '';
    const addText = (data: string, holder: Element): void => {
      const text = data.replace(/[\u200b-\u200f\u202a-\u202e]/g, '').replace(/\s+/g, ' ');
      if (text.trim()) {
        const part = (length ? pending : '') + (pending === '\n' ? text.trimStart() : text);
        this.starts.push(length);
        this.holders.push(holder);
        parts.push(part);
        length += part.length;
        pending = '';
      } else if (text && pending !== '\n') pending = ` ${SEAM}`;
    };
    const visit = (node: Element): void => {
      if (!page.visibility.shows(node)) return;
      const mark = (): string =>
        breaksLine(node) && node.name !== 'td' && node.name !== 'th' ? '\n' : pending || SEAM;
      pending = mark();
      const start = length;
      for (const child of node.children) {
        if (isText(child)) addText(child.data, node);
        else if (isTag(child)) visit(child);
      }
      this.spans.set(node, [start, length]);
      pending = mark();
    };
    visit(page.body);
    this.text = parts.join('');
  }

  /** Where an element starts in the text. Returns undefined if the element is not shown. */
  offsetOf(element: Element): number | undefined {
    return this.spans.get(element)?.[0];
  }

  lengthOf(element: Element): number {
    const [start = 0, end = 0] = this.spans.get(element) ?? [];
    return end - start;
  }

  elementAt(offset: number): Element {
    let low = 0;
    let high = this.starts.length - 1;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.starts[middle]! <= offset) low = middle;
      else high = middle - 1;
    }
    return this.holders[low]!;
  }
}
