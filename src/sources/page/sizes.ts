// How much text of each kind the elements of a page hold.
import type { Element } from 'domhandler';
import type { Passage } from './passages.js';
import { parentOf } from './tree.js';

/** How many characters an element holds: in all, in links, and in running text. */
export interface TextSize {
  text: number;
  linked: number;
  prose: number;
}

const SHORTEST_PROSE = 60;
const EMPTY: Readonly<TextSize> = { text: 0, linked: 0, prose: 0 };

/** How much running text a passage has. A letter of Chinese, Japanese or Korean says as much as two or three others. */
export function proseIn({ text, linked }: Passage): number {
  const density = /[\u3040-\u9fff\uac00-\ud7af]/.test(text) ? 2.5 : 1;
  const unlinked = (text.length - linked) * density;
  return unlinked >= SHORTEST_PROSE && linked < text.length / 2 ? unlinked : 0;
}

export function lengthOf(passages: Iterable<{ readonly text: string }>): number {
  let length = 0;
  for (const { text } of passages) length += text.length;
  return length;
}

export class TextSizes {
  readonly total: TextSize = { ...EMPTY };
  private readonly sizes = new Map<Element, TextSize>();

  constructor(passages: Iterable<Passage>) {
    for (const passage of passages) {
      const prose = proseIn(passage);
      const add = (size: TextSize): void => {
        size.text += passage.text.length;
        size.linked += passage.linked;
        size.prose += prose;
      };
      add(this.total);
      for (let element: Element | undefined = passage.element; element; element = parentOf(element)) {
        let size = this.sizes.get(element);
        if (!size) {
          size = { ...EMPTY };
          this.sizes.set(element, size);
        }
        add(size);
      }
    }
  }

  /** The elements that hold any text. */
  get elements(): Element[] {
    return [...this.sizes.keys()];
  }

  of(element: Element): Readonly<TextSize> {
    return this.sizes.get(element) ?? EMPTY;
  }
}
