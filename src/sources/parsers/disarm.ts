import type { CheerioAPI } from 'cheerio';
import { type AnyNode, hasChildren, isComment, isTag } from 'domhandler';
import { rootOf } from './dom.js';

/**
 * The elements that run code or load another document,
 * and those that a browser would parse differently once written out again.
 */
const ACTIVE =
  /^(script|noscript|template|iframe|frame|frameset|object|embed|applet|portal|noembed|noframes|xmp|plaintext|math|foreignobject|animate|set)$/i;
const POLICY = "script-src 'none'; object-src 'none'; frame-src 'none'; form-action 'none'";

/** Removes from a page all that could run, and forbids the browser to run anything that is left. */
export function disarm($: CheerioAPI): void {
  const visit = (node: AnyNode): void => {
    const active =
      isTag(node) &&
      (ACTIVE.test(node.name) ||
        (node.name === 'meta' && (node.attribs['http-equiv'] ?? node.attribs.charset) !== undefined));
    if (active || isComment(node)) return void $(node).remove();
    for (const [name, value] of isTag(node) ? Object.entries(node.attribs) : []) {
      if (
        /^(on|srcdoc$|ping$)/i.test(name) ||
        /^(javascript:|vbscript:|data:(?!image\/(?!svg)))/i.test(value.replace(/[\p{Cc} ]/gu, ''))
      )
        $(node).removeAttr(name);
    }
    if (hasChildren(node)) [...node.children].forEach(visit);
  };
  visit(rootOf($));
  $('head').prepend(`<meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="${POLICY}">`);
}
