import { BLOCK } from '../oem/block.js';
import { type Document, isFields } from '../oem/document.js';
import { ITEM, type OemNode } from '../oem/graph.js';
import type { KeyField } from './key.js';

/** What a subscription says about matching. A label may also be a dotted path, which matches the end of a path. */
export interface MatchRules {
  /** The fields that identify the records under a label. */
  readonly keys?: Readonly<Record<string, KeyField | readonly KeyField[]>>;
  /** The labels whose lists are compared by position. */
  readonly ordered?: readonly string[];
  /**
   * Whether a member with no key is matched with the member that stood in its place, however much it has changed. This
   * suits a web page.
   */
  readonly inPlace?: boolean | undefined;
  /** The list under `block` is a text that `source.extract` has read, whose blocks are matched by their words. */
  readonly blocks?: boolean | undefined;
  /** The list at the root holds the posts of a feed, whose ids cannot always be trusted. */
  readonly posts?: boolean | undefined;
  /**
   * With `all`, coordinates and the lists within a list are compared by position, texts are compared by their words,
   * and a nested member with no key is matched with the one that stood in its place.
   */
  readonly watch?: 'all' | undefined;
  /**
   * Strips both versions before they are matched, for when only one of them has already been stripped of the ignored
   * parts.
   */
  readonly mask?:
    { graph(node: OemNode, path: string): OemNode; document(document: Document, path: string): Document } | undefined;
}

/** The labels under which GeoJSON has lists of numbers whose order is their meaning. */
export const GEOMETRY_LABELS: readonly string[] = ['coordinates', 'bbox'];

export function endsWithPath(path: string, pattern: string): boolean {
  return path.endsWith(pattern) && (path.length === pattern.length || path[path.length - pattern.length - 1] === '.');
}

export const isGeometry = (path: string): boolean => GEOMETRY_LABELS.some((label) => endsWithPath(path, label));

/** The entry of `keys` that holds at a dotted path. The longest wins. */
export function keyEntryAt({ keys = {} }: MatchRules, path: string): string | undefined {
  let longest: string | undefined;
  for (const pattern of Object.keys(keys))
    if (pattern.length > (longest?.length ?? -1) && endsWithPath(path, pattern)) longest = pattern;
  return longest;
}

/** The fields declared as the key of the records at a dotted path. */
export function declaredKey(rules: MatchRules, path: string): readonly KeyField[] | undefined {
  const entry = keyEntryAt(rules, path);
  const key = entry === undefined ? undefined : rules.keys?.[entry];
  return key === undefined ? undefined : [key].flat();
}

/** A path of labels from the root, with the rules that hold there. */
export class LabelPath {
  readonly key: readonly KeyField[] | undefined;
  readonly ordered: boolean;
  readonly holdsBlocks: boolean;
  readonly holdsPosts: boolean;
  readonly watchesAll: boolean;
  private cells: LabelPath | undefined;
  private readonly children = new Map<string, LabelPath>();

  constructor(
    readonly rules: MatchRules,
    readonly path = '',
    withinOrdered = false,
  ) {
    this.key = declaredKey(rules, path);
    this.holdsBlocks = rules.blocks === true && !this.key && endsWithPath(path, BLOCK);
    this.holdsPosts = rules.posts === true && !this.key && path === ITEM;
    this.watchesAll = rules.watch === 'all';
    this.ordered =
      withinOrdered ||
      (rules.ordered ?? []).some((pattern) => endsWithPath(path, pattern)) ||
      (this.watchesAll && !this.key && isGeometry(path));
  }

  /** The path of what an object holds under a label. A list of values within a list is a row, whose cells have places. */
  within(holder: Document, label: string): LabelPath {
    if (!this.watchesAll || !this.path || !Array.isArray(holder) || holder.every(isFields)) return this.child(label);
    this.cells ??= new LabelPath(this.rules, `${this.path}.${ITEM}`, true);
    return this.cells;
  }

  /**
   * Extends the path by a label. The lists within an ordered list, such as the pairs of a line's coordinates, are
   * ordered too.
   */
  child(label: string): LabelPath {
    let child = this.children.get(label);
    if (!child) {
      child = new LabelPath(this.rules, this.path ? `${this.path}.${label}` : label, this.ordered && label === ITEM);
      this.children.set(label, child);
    }
    return child;
  }
}
