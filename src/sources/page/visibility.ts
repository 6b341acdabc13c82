// Which of a page's elements a reader gets to see.
import { type Element, isTag, isText } from 'domhandler';
import { isVisible } from '../parsers/dom.js';
import { closest } from './tree.js';

const NEVER_SHOWN =
  /^(script|style|template|noscript|head|title|meta|link|svg|iframe|object|canvas|datalist|video|audio|noframes|noembed)$/;

function textLength(element: Element): number {
  if (NEVER_SHOWN.test(element.name)) return 0;
  let length = 0;
  for (const child of element.children) {
    if (isText(child)) length += child.data.trim().length;
    else if (isTag(child)) length += textLength(child);
  }
  return length;
}

/** Hidden elements do not count, except those that a click or the page's first script would show. */
export class Visibility {
  /** The ids of the elements that some button or tab opens. */
  private readonly opened = new Set<string>();
  /** The characters of the page's text, hidden or not. */
  readonly pageLength: number;

  constructor(body: Element, elements: readonly Element[]) {
    for (const { attribs } of elements)
      for (const id of attribs['aria-controls']?.split(/\s+/) ?? []) this.opened.add(id);
    this.pageLength = textLength(body);
  }

  shows(element: Element): boolean {
    if (NEVER_SHOWN.test(element.name)) return false;
    if (isVisible(element)) return true;
    const { id = '', role, hidden } = element.attribs;
    const isPanel = hidden === 'until-found' || role === 'tabpanel' || this.opened.has(id);
    // React sends what it renders late in hidden elements with such ids.
    const isStreamed = /^S:[\da-f]+$/.test(id);
    // Some pages hide all that they have until their styles or scripts are loaded.
    return isPanel || isStreamed || textLength(element) > 0.9 * this.pageLength;
  }
}

/**
 * Whether a well-known class hides the element or an ancestor. Style sheets are not read, but these classes mean the
 * same everywhere, unless another class shows the element on a wide screen.
 */
export function isHiddenByClass(element: Element): boolean {
  const hides = ({ attribs: { class: classes = '' } }: Element): boolean =>
    /(^|\s)(hidden|hide|d-none|is-hidden|ng-hide)(\s|$)/.test(classes) && !/\b(sm|md|lg|xl)[:-]/.test(classes);
  return closest(element, hides) !== undefined;
}
