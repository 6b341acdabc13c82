// Ways through a page's elements.
import { type AnyNode, type Element, hasChildren, isTag } from 'domhandler';

export function parentOf({ parent }: AnyNode): Element | undefined {
  return parent && isTag(parent) ? parent : undefined;
}

/** The element, then each of those that it lies within. */
export function lineageOf(element: Element): Element[] {
  const lineage: Element[] = [];
  for (let each: Element | undefined = element; each; each = parentOf(each)) lineage.push(each);
  return lineage;
}

/** The element, or the nearest around it, that passes the test. */
export function closest(element: Element, test: (element: Element) => boolean): Element | undefined {
  for (let each: Element | undefined = element; each; each = parentOf(each)) if (test(each)) return each;
  return undefined;
}

export function isWithin(element: Element, container: Element): boolean {
  return closest(element, (each) => each === container) !== undefined;
}

/** The innermost element that holds both. */
export function commonAncestor(a: Element, b: Element): Element | undefined {
  if (a === b) return a;
  const around = new Set(lineageOf(a));
  return closest(b, (each) => around.has(each));
}

/** The elements within a node, in the page's order. */
export function descendantsOf(node: AnyNode, found: Element[] = []): Element[] {
  for (const child of hasChildren(node) ? node.children : []) {
    if (!isTag(child)) continue;
    found.push(child);
    descendantsOf(child, found);
  }
  return found;
}

const names = new WeakMap<Element, string>();

/** What the page's author calls an element, as words in lower case: ` post body ` for `class="postBody"`. */
export function namesOf(element: Element): string {
  let words = names.get(element);
  if (words === undefined) {
    const { id = '', class: classes = '', itemprop = '', 'data-testid': test = '' } = element.attribs;
    const custom = element.name.includes('-') ? element.name : '';
    const written = `${custom} ${id} ${classes} ${itemprop} ${test}`.replace(/([a-z])([A-Z])/g, '$1 $2');
    words = ` ${written
      .toLowerCase()
      .replace(/[^a-z]+/g, ' ')
      .trim()} `;
    names.set(element, words);
  }
  return words;
}

/** A pattern for `namesOf` that finds any of these words, which spaces part and in which a dot stands for a space. */
export function wordsIn(list: string): RegExp {
  return new RegExp(` (${list.trim().split(/\s+/).join('|').replaceAll('.', ' ')}) `);
}

/** The same for elements that one template has made. */
export function kindOf({ name, attribs }: Element): string {
  return `${name} ${attribs.class ?? ''}`;
}
