// Ways through a page's elements.
import { type AnyNode, Element, hasChildren, isTag, Text } from 'domhandler';

export function parentOf({ parent }: AnyNode): Element | undefined {
  return parent && isTag(parent) ? parent : undefined;
}

/** The element and then its ancestors, from the innermost outwards. */
export function lineageOf(element: Element): Element[] {
  const lineage: Element[] = [];
  for (let each: Element | undefined = element; each; each = parentOf(each)) lineage.push(each);
  return lineage;
}

/** The element itself if it passes the test, or else its nearest ancestor that does. */
export function closest(element: Element, test: (element: Element) => boolean): Element | undefined {
  for (let each: Element | undefined = element; each; each = parentOf(each)) if (test(each)) return each;
  return undefined;
}

export function isWithin(element: Element, container: Element): boolean {
  return closest(element, (each) => each === container) !== undefined;
}

/** The innermost element that holds both elements. */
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

/** A new element that is on no page, and holds only this text. */
export function elementWithText(text: string): Element {
  const child = new Text(text);
  const element = new Element('span', {}, [child]);
  child.parent = element;
  return element;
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

/**
 * A pattern that finds any of the listed names in the result of `namesOf`. The list is split at spaces, so a name of
 * several words is written with dots: `add.to.cart`. Each name may use the syntax of regular expressions.
 */
export function namesPattern(list: string): RegExp {
  return new RegExp(` (${list.trim().split(/\s+/).join('|').replaceAll('.', ' ')}) `);
}

/** An element's tag and classes. Elements that one template has made, such as the cards of a list, have the same kind. */
export function kindOf({ name, attribs }: Element): string {
  return `${name} ${attribs.class ?? ''}`;
}
