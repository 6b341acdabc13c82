// A page as its reader sees it.
import { type CheerioAPI, load } from 'cheerio';
import { type AnyNode, type Element, hasChildren, isTag, isText } from 'domhandler';
import { messageOf, WorkError } from '../../oem/errors.js';
import { tooDeep } from '../../oem/json.js';

const UNSEEN = /^(script|style|template|noscript|head|title|meta|link|svg|iframe|object|canvas|datalist)$/;
const INLINE =
  /^(a|abbr|b|bdi|bdo|big|br|cite|code|data|del|dfn|em|font|i|img|ins|kbd|label|mark|nobr|q|s|samp|small|span|strike|strong|sub|sup|time|tt|u|var|wbr)$/;
const VOID = /^(area|base|br|col|embed|hr|img|input|link|meta|source|track|wbr)$/i;
/** The elements that need no end tag, since they close when the next of their kind opens. */
const SELF_ENDING = /^(p|li|dt|dd|tr|td|th|option|tbody|thead|tfoot|a)$/i;
const DEEPEST_PARSED = 20_000;

/** The parser takes quadratic time on deep nesting, so what is plainly too deep is refused before it runs. */
function checkNesting(text: string, maxDepth: number): void {
  let depth = 0;
  for (const [, closing, name = ''] of text.matchAll(/<(\/?)([a-z][\w-]*)(?![\w-])(?:[^<>]*[^<>/])?>/gi)) {
    if (VOID.test(name) || SELF_ENDING.test(name)) continue;
    depth = Math.max(0, depth + (closing ? -1 : 1));
    if (depth > DEEPEST_PARSED) throw tooDeep(maxDepth);
  }
}

export function loadPage(text: string, maxDepth: number): CheerioAPI {
  checkNesting(text, maxDepth);
  const $ = load(text);
  let level: AnyNode[] = $.root().toArray();
  for (let depth = -2; level.length; depth++) {
    if (depth > maxDepth) throw tooDeep(maxDepth);
    level = level.flatMap((node) => (hasChildren(node) ? node.children : []));
  }
  return $;
}

/** The document node, above `html`. */
export function rootOf($: CheerioAPI): AnyNode {
  const [root] = $.root();
  if (!root) throw new Error('a parsed page has no document node');
  return root;
}

/** The elements that a CSS selector matches, on the whole page or within one element. */
export function find($: CheerioAPI, selector: string, within?: Element): Element[] {
  try {
    return (within ? $(within).find(selector) : $.root().find(selector)).toArray();
  } catch (error) {
    throw new WorkError(`"${selector}" is not a CSS selector: ${messageOf(error)}`);
  }
}

export function isVisible({ name, attribs }: Element): boolean {
  return (
    !UNSEEN.test(name) &&
    attribs.hidden === undefined &&
    !/(display\s*:\s*none|visibility\s*:\s*hidden)/i.test(attribs.style ?? '')
  );
}

/** Whether an element runs on within a line of text. A link around a whole card does not. */
export function isInline(element: Element): boolean {
  return (
    INLINE.test(element.name) &&
    element.children.every((child) => !isTag(child) || !isVisible(child) || isInline(child))
  );
}

export function collapse(text: string): string {
  return text
    .replace(/[\u00ad\u200b]/g, '')
    .replace(/\s+/g, ' ')
    .trim();
}

/** A node's visible text, with its white space as written and a space around each block. */
export function rawText(node: AnyNode): string {
  if (isText(node)) return node.data;
  if (!isTag(node) || !isVisible(node)) return '';
  const inner = node.children.map(rawText).join('');
  return INLINE.test(node.name) && node.name !== 'br' ? inner : ` ${inner} `;
}

/** The text that an element shows, or would if it were not itself hidden. */
export function textOf(element: Element): string {
  return collapse(element.children.map(rawText).join(''));
}

export function childElements(element: Element, names: RegExp): Element[] {
  return element.children.filter(isTag).filter(({ name }) => names.test(name));
}
