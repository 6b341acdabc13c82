import { firstFacet, type OemNode, valueOf } from './graph.js';
import { C } from './value.js';

/** How strongly a field's name suggests that it identifies its record; lower is stronger. */
export const IdLikeness = { Id: 0, EndsInId: 1, Handle: 2, Name: 3, Reference: 4, None: 5 } as const;
export type IdLikeness = (typeof IdLikeness)[keyof typeof IdLikeness];

/**
 * Words such as the `user` of `user_id`, which in most records name something that the record refers to, and not the
 * record itself.
 */
const REFERRED = /^(user|author|owner|creator|parent|category|account|customer|group|type|team|org)$/;

export function wordsOf(field: string): string[] {
  return field
    .replace(/([a-z\d])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .split(/[^a-z\d]+/)
    .filter(Boolean);
}

/** A label as lower-case words with spaces between them. One in another script is only put into lower case. */
export const labelAsWords = (label: string): string =>
  /^[ -~]*$/.test(label) ? wordsOf(label).join(' ') : label.toLowerCase();

/** The label at the end of a dotted path. */
export const lastLabelOf = (path: string): string => path.slice(path.lastIndexOf('.') + 1);

export function idLikeness(field: string): IdLikeness {
  const words = wordsOf(field);
  const last = words.at(-1) ?? '';
  if (/^(id|uid|uuid|guid|oid|pk|uniqueid|identifier|sku|isbn|doi|sha)$/.test(words.join(''))) return IdLikeness.Id;
  if (/^(id|uid|uuid|guid)$/.test(last))
    return REFERRED.test(words.at(-2) ?? '') ? IdLikeness.Reference : IdLikeness.EndsInId;
  if (/^(key|code|symbol|ticker|slug|ref|number|url|uri|link|href|path|email|login|username)$/.test(last)) {
    return IdLikeness.Handle;
  }
  return /^(name|title|label)$/.test(last) ? IdLikeness.Name : IdLikeness.None;
}

/** Whether a label is one of those under which databases number their rows, anew whenever a table is loaded again. */
export function isRowIdLabel(label: string): boolean {
  return (
    /^[:_]+(row_?|s)?id$/i.test(label) || /^(object|row|feature|f|ogcf|o|g|cartodb)id\d?$/.test(wordsOf(label).join(''))
  );
}

/** The value by which a person would know the record: that of its most id-like field, if it has one. */
export function nameOf(record: OemNode): string | number | bigint | undefined {
  let name: string | number | bigint | undefined;
  let best: IdLikeness = IdLikeness.None;
  for (const { label, child } of record.arcs) {
    const value = valueOf(firstFacet(child));
    if (value === C || value === null || value === '' || typeof value === 'boolean') continue;
    const likeness = idLikeness(label);
    if (likeness < best) {
      name = value;
      best = likeness;
    }
  }
  return name;
}
