import type { Element } from 'domhandler';
import { type Document, getField, isFields } from '../../oem/document.js';
import { parseJson } from '../../oem/json.js';
import { type Page, sourceOf } from './page.js';

export const JSON_LD_SCRIPTS = 'script[type^="application/ld+json" i]';

export const hasJsonLd = ({ attribs }: Element): boolean => /ld\+json/i.test(attribs.type ?? '');

/** The objects in a script of JSON. */
export function structuredData(script: Element, maxDepth: number): Document[] {
  // Templates wrap the JSON in comments, and leave line ends within its strings and commas after its last members.
  const bare = sourceOf(script).replace(
    /^\s*(<!--|(\/\/\s*|\/\*\s*)?<!\[CDATA\[(\s*\*\/)?)|(-->|(\/\/\s*|\/\*\s*)?\]\]>(\s*\*\/)?|;)\s*$/g,
    '',
  );
  if (!bare.trim()) return [];
  const json = bare.replace(/[\n\r\t]/g, ' ').replace(/("[^"\\]*(?:\\.[^"\\]*)*"?)|,(?=\s*[\]}])/g, '$1');
  return [parseJson(json, maxDepth)].flat().flatMap((data) => (isFields(data) && getField(data, '@graph')) || [data]);
}

/** Whether the page's JSON-LD or microdata has an item of such a type. */
export function declaresType(page: Page, types: RegExp): boolean {
  const inJson = new RegExp(`"@type"\\s*:\\s*(\\[[^[\\]]*)?"(${types.source})"`);
  const inAttribute = new RegExp(`/(${types.source})$`);
  return page.elements.some(
    (element) =>
      inAttribute.test(element.attribs.itemtype ?? '') || (hasJsonLd(element) && inJson.test(sourceOf(element))),
  );
}
