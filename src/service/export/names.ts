import { freeLabel } from '../../oem/document.js';

/** SQLite ignores the case of ASCII letters in a name, and of no others. */
const folded = (name: string): string => name.replace(/[A-Z]/g, (letter) => letter.toLowerCase());

/** SQL cannot spell a name that holds NUL or half of a surrogate pair, and pandas renames an empty one. */
const spellable = (name: string): string => name.replace(/[\0\p{Cs}]/gu, '\ufffd') || '_';

/**
 * Gives each thing a name that SQLite can tell from the others and from the `reserved` ones: the name that it wants,
 * or that name with `_2`, `_3`, ... A suffix never takes a name that another thing wants.
 */
export function distinctNames<T>(wanted: ReadonlyMap<T, string>, reserved: readonly string[]): Map<T, string> {
  const taken = new Set(reserved.map(folded));
  const asked = new Set([...wanted.values()].map((name) => folded(spellable(name))));
  const names = new Map<T, string>();
  for (const [thing, raw] of wanted) {
    const wish = spellable(raw);
    const name = freeLabel(wish, (label) => taken.has(folded(label)) || (label !== wish && asked.has(folded(label))));
    taken.add(folded(name));
    names.set(thing, name);
  }
  return names;
}
