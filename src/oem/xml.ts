import { arcsOf, type Document, isAtom, isFields } from './document.js';
import { TEXT } from './graph.js';

const NAME = /^[\p{L}_][\p{L}\p{N}_.-]*(:[\p{L}_][\p{L}\p{N}_.-]*)?$/u;

/** XML has no way to write most control characters, so they become U+FFFD. */
function escape(value: unknown, special = /[&<>\r\x7f-\x9f]/g): string {
  const entities: Readonly<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };
  return String(value)
    .replace(/[^\t\n\r\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu, '\ufffd')
    .replace(special, (character) => entities[character] ?? `&#${character.charCodeAt(0)};`);
}

function attribute(name: string, value: unknown): string {
  return ` ${name}="${escape(value, /[&<>"\t\n\r\x7f-\x9f]/g)}"`;
}

function element(label: string, document: Document, indent: string): string {
  const name = NAME.test(label) ? label : 'field';
  let open = `${indent}<${name}${name === label ? '' : attribute('label', label)}`;
  if (isAtom(document))
    return document === null || document === '' ? `${open}/>` : `${open}>${escape(document)}</${name}>`;
  let text = '';
  const children: string[] = [];
  const attributes = new Set(name === label ? [] : ['@label']);
  for (const [inner, child] of arcsOf(document)) {
    if (inner === TEXT && isAtom(child) && !text) text = escape(child);
    else if (inner.startsWith('@') && NAME.test(inner.slice(1)) && isAtom(child) && !attributes.has(inner)) {
      attributes.add(inner);
      open += attribute(inner.slice(1), child ?? '');
    } else children.push(element(inner, child, `${indent}  `));
  }
  if (children.length) return `${open}>${text}\n${children.join('\n')}\n${indent}</${name}>`;
  return text ? `${open}>${text}</${name}>` : `${open}/>`;
}

/**
 * Writes a document as XML, the reverse of reading it. The root element is `<db>` unless the document has exactly one
 * arc. A label that XML forbids as a name becomes `<field label="...">`.
 */
export function formatXml(document: Document): string {
  const [only, ...others] = isFields(document) ? arcsOf(document) : [];
  const [label, root] = only && !others.length ? only : ['db', document];
  return `<?xml version="1.0" encoding="UTF-8"?>\n${element(label, root, '')}`;
}
