import { type Document, isAtom, isFields } from './document.js';
import { ITEM } from './graph.js';
import { appendTo } from './multimap.js';

/** The members of the lists of objects within some objects, by the lists' paths. It does not look into those members. */
export function listsIn(holders: readonly Document[], path: string): Map<string, Document[]> {
  const lists = new Map<string, Document[]>();
  const visit = (value: Document, at: string): void => {
    if (Array.isArray(value) && value.some(isFields)) for (const member of value) appendTo(lists, at || ITEM, member);
    if (!isFields(value)) return;
    for (const [label, field] of Object.entries(value)) if (!isAtom(field)) visit(field, at ? `${at}.${label}` : label);
  };
  for (const holder of holders) visit(holder, path);
  return lists;
}

export const holdsObjectList = (record: Document): boolean =>
  isFields(record) && Object.values(record).some((value) => Array.isArray(value) && value.some(isFields));
