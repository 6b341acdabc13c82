// A new polling query may put the same records under another label, and the filters and `keys` then name that label.
import { type Document, type Fields, isAtom, isFields, setField } from '../../oem/document.js';
import { ITEM } from '../../oem/graph.js';

interface List {
  readonly labels: readonly string[];
  readonly members: readonly Document[];
}

function outermostLists(value: Document, labels: readonly string[] = []): List[] {
  if (Array.isArray(value)) return [{ labels: labels.length ? labels : [ITEM], members: value }];
  if (!isFields(value)) return [];
  return Object.entries(value).flatMap(([label, field]) => outermostLists(field, [...labels, label]));
}

/** The atomic values in a list's records, and in the objects within those. A query may have given them other labels. */
function valuesOf({ members }: List): Set<Document> {
  const within = (value: Document): Document[] => (isAtom(value) ? [value] : Object.values(value).flatMap(within));
  return new Set(members.flatMap(within));
}

/**
 * If the one list of `earlier` is found elsewhere in `later`, returns a function that moves that list there, in any result of
 * the earlier query. Both documents are selections from one version, so the list is known by the values that it holds.
 */
export function relocationOf(earlier: Document, later: Document): ((result: Document) => Document) | undefined {
  const [list, ...others] = outermostLists(earlier);
  const candidates = outermostLists(later);
  if (!list || others.length || candidates.some(({ labels }) => labels.join('.') === list.labels.join('.')))
    return undefined;
  const values = valuesOf(list);
  const [best] = candidates
    .map((each) => ({ labels: each.labels, shared: [...valuesOf(each)].filter((value) => values.has(value)).length }))
    .filter(({ shared }) => shared > 0)
    .sort((a, b) => b.shared - a.shared);
  if (!best) return undefined;
  return (result) =>
    best.labels.reduceRight<Document>(
      (inner, label) => {
        const holder: Fields = {};
        setField(holder, label, inner);
        return holder;
      },
      [...(outermostLists(result)[0]?.members ?? [])],
    );
}
