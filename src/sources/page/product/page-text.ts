import { type AnyNode, type Element, isTag, isText } from 'domhandler';
import type { Page } from '../page.js';
import { breaksLine } from '../passages.js';
import { parentOf } from '../tree.js';

/** Marks where one element ends and the next begins within a line, since shops set the cents in an element of their own. */
export const SEAM = '\u2063';

/** A page's visible text as one string, a line to a block, in which distances can be measured. */
export class PageText {
  readonly text: string;
  private readonly starts: number[] = [];
  private readonly holders: Element[] = [];
  private readonly spans = new Map<Element, readonly [start: number, end: number]>();

  constructor(page: Page) {
    const parts: string[] = [];
    let [length, pending] = [0, ''];
    const visit = (node: AnyNode): void => {
      if (isText(node)) {
        const text = node.data.replace(/[\u200b-\u200f\u202a-\u202e]/g, '').replace(/\s+/g, ' ');
        if (text.trim()) {
          const part = (length ? pending : '') + (pending === '\n' ? text.trimStart() : text);
          this.starts.push(length);
          this.holders.push(parentOf(node)!);
          parts.push(part);
          [length, pending] = [length + part.length, ''];
        } else if (text && pending !== '\n') pending = ` ${SEAM}`;
      }
      if (!isTag(node) || !page.visibility.shows(node)) return;
      const mark = (): string =>
        breaksLine(node) && node.name !== 'td' && node.name !== 'th' ? '\n' : pending || SEAM;
      pending = mark();
      const start = length;
      node.children.forEach(visit);
      this.spans.set(node, [start, length]);
      pending = mark();
    };
    visit(page.body);
    this.text = parts.join('');
  }

  /** Nothing if the element is not shown. */
  offsetOf(element: Element): number | undefined {
    return this.spans.get(element)?.[0];
  }

  lengthOf(element: Element): number {
    const [start = 0, end = 0] = this.spans.get(element) ?? [];
    return end - start;
  }

  elementAt(offset: number): Element {
    let [low, high] = [0, this.starts.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.starts[middle]! <= offset) low = middle;
      else high = middle - 1;
    }
    return this.holders[low]!;
  }
}
