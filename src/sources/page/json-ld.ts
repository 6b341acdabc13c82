import type { Element } from 'domhandler';
import { type Document, getField, isFields } from '../../oem/document.js';
import { parseJson } from '../../oem/json.js';
import { sourceOf } from './page.js';

export const JSON_LD_SCRIPTS = 'script[type^="application/ld+json" i]';

/** The objects in a script of JSON. */
export function structuredData(script: Element, maxDepth: number): Document[] {
  // Templates wrap it in comments, and leave line ends within its texts and commas after its last members.
  const bare = sourceOf(script).replace(
    /^\s*(<!--|(\/\/\s*|\/\*\s*)?<!\[CDATA\[(\s*\*\/)?)|(-->|(\/\/\s*|\/\*\s*)?\]\]>(\s*\*\/)?|;)\s*$/g,
    '',
  );
  if (!bare.trim()) return [];
  const json = bare.replace(/[\n\r\t]/g, ' ').replace(/("(?:[^"\\]|\\.)*")|,(?=\s*[\]}])/g, '$1');
  return [parseJson(json, maxDepth)].flat().flatMap((data) => (isFields(data) && getField(data, '@graph')) || [data]);
}
