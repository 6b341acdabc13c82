// XPath 1.0 on a parsed page. The xpath library needs the DOM's interface,
// so it is given a copy of the page that has it.
import { createRequire } from 'node:module';
import { type AnyNode, type Element, hasChildren, isComment, isTag, isText } from 'domhandler';
import type * as XPath from 'xpath';
import { messageOf, WorkError } from '../../oem/errors.js';
import { elementWithText } from './tree.js';

const NODE_TYPES = { element: 1, attribute: 2, text: 3, comment: 8, document: 9 };
const POSITIONS = { preceding: 2, following: 4 };

/** An attribute of an element, as XPath can select it. */
export interface Attribute {
  readonly element: Element;
  readonly name: string;
}

/** What an expression gave: a node, an attribute, or the text of a value such as `count(//li)`. */
export type XPathMatch = AnyNode | Attribute | string;

class DomNode {
  readonly localName: string;
  readonly childNodes: DomNode[] = [];
  readonly attributes = Object.assign([] as DomNode[], { item: (i: number) => this.attributes[i] });
  parentNode: DomNode | null = null;
  ownerElement: DomNode | null = null;
  ownerDocument: DomNode | null = null;
  firstChild: DomNode | null = null;
  lastChild: DomNode | null = null;
  previousSibling: DomNode | null = null;
  nextSibling: DomNode | null = null;

  constructor(
    readonly original: AnyNode | Attribute,
    /** The node's place in document order. */
    readonly index: number,
    readonly nodeType: number,
    readonly nodeName: string,
    readonly nodeValue: string | null = null,
  ) {
    this.localName = nodeName;
  }

  append(child: DomNode): void {
    Object.assign(child, { parentNode: this, previousSibling: this.lastChild });
    if (this.lastChild) this.lastChild.nextSibling = child;
    this.firstChild ??= child;
    this.lastChild = child;
    this.childNodes.push(child);
  }

  getAttribute(name: string): string | null {
    return this.attributes.find(({ nodeName }) => nodeName === name)?.nodeValue ?? null;
  }

  compareDocumentPosition(other: DomNode): number {
    return other.index < this.index ? POSITIONS.preceding : POSITIONS.following;
  }
}

/** The copy of a page, by original node. `skipped` names an element that is left out, with its children moved up. */
function copyPage(root: AnyNode, skipped?: string): Map<AnyNode, DomNode> {
  const document = new DomNode(root, 0, NODE_TYPES.document, '#document');
  const copies = new Map([[root, document]]);
  let count = 1;
  const create = (original: AnyNode | Attribute, type: number, name: string, value?: string): DomNode =>
    Object.assign(new DomNode(original, count++, type, name, value), { ownerDocument: document });
  const copyChildren = (node: AnyNode, parent: DomNode): void => {
    for (const child of hasChildren(node) ? node.children : []) {
      if (isText(child)) parent.append(create(child, NODE_TYPES.text, '#text', child.data));
      if (isComment(child)) parent.append(create(child, NODE_TYPES.comment, '#comment', child.data));
      if (!isTag(child)) continue;
      const copy = child.name === skipped ? parent : create(child, NODE_TYPES.element, child.name);
      copies.set(child, copy);
      if (copy !== parent) {
        for (const [name, value] of Object.entries(child.attribs)) {
          const attribute = create({ element: child, name }, NODE_TYPES.attribute, name, value);
          copy.attributes.push(Object.assign(attribute, { ownerElement: copy }));
        }
        parent.append(copy);
      }
      copyChildren(child, copy);
    }
  };
  copyChildren(root, document);
  return copies;
}

/**
 * Whether a selector is an XPath, by a start that no CSS selector has.
 * `xpath:` marks any other expression: `xpath:count(//li)`.
 */
export function isXPath(selector: string): boolean {
  return /^\s*(xpath1?:|\.{0,2}\/|\()/.test(selector);
}

/** Evaluates expressions on a page that does not change meanwhile. */
export class XPathPage {
  /** The library is loaded only here, since most pages are read without any XPath. */
  private readonly library = createRequire(import.meta.url)('xpath') as typeof XPath;
  private copies: Map<AnyNode, DomNode> | undefined;
  private withoutBodies: Map<AnyNode, DomNode> | undefined;

  constructor(private readonly root: AnyNode) {}

  evaluate(selector: string, within: AnyNode = this.root): XPathMatch[] {
    const expression = selector.replace(/^\s*xpath1?:/, '');
    const run = (copies: Map<AnyNode, DomNode>): XPathMatch[] => {
      const node = copies.get(within) as unknown as Node | undefined;
      try {
        const result = node && this.library.parse(expression).evaluate({ node, isHtml: true });
        if (!result || !('toArray' in result)) return [result?.stringValue() ?? ''].filter(Boolean);
        return ((result as XPath.XPathNodeSet).toArray() as unknown as DomNode[]).map(({ original }) => original);
      } catch (error) {
        throw new WorkError(`"${selector}" is not an XPath 1.0 expression: ${messageOf(error)}`);
      }
    };
    this.copies ??= copyPage(this.root);
    const matches = run(this.copies);
    // Browsers put a tbody into every table. urlwatch's parser does not, so its users write table/tr.
    if (matches.length || !/\/tr\b/i.test(expression)) return matches;
    this.withoutBodies ??= copyPage(this.root, 'tbody');
    return run(this.withoutBodies);
  }
}

/** A match as an element. A text, an attribute or a value becomes a new element that holds just that text. */
export function asElement(match: XPathMatch, resolve: (attribute: string, value: string) => string): Element {
  if (typeof match === 'string') return elementWithText(match);
  if ('element' in match) return elementWithText(resolve(match.name, match.element.attribs[match.name] ?? ''));
  if (isTag(match)) return match;
  return isText(match) || isComment(match)
    ? elementWithText(match.data)
    : (hasChildren(match) && match.children.find(isTag)) || elementWithText('');
}
