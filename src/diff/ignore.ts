import { type Document, type Fields, isAtom, SEQUENCE, setField } from '../oem/document.js';
import { ITEM, type OemArc, type OemNode } from '../oem/graph.js';
import { labelMatcher, regularExpression } from '../oem/patterns.js';
import { escapePattern } from '../oem/text.js';
import type { Value } from '../oem/value.js';
import { endsWithPath } from './rules.js';

/** A pattern to cut out of the texts: all of them, or those at or below `in`. */
export interface IgnoredPattern {
  readonly pattern: string;
  readonly in?: string | undefined;
  /** The text that must stand before a match, and that stays. */
  readonly after?: string | undefined;
}

/** A label or dotted path to drop, or a pattern to cut out. */
export type IgnoreRule = string | IgnoredPattern;

/** Returns a function that cuts a rule's matches out of a text. */
function cutter({ pattern, after }: IgnoredPattern): (text: string) => string {
  if (after === undefined) return (text) => regularExpression(pattern).matcher(text).replaceAll('');
  const anchored = `(${escapePattern(after)})\\s*(?:${pattern})`;
  return (text) => (text.includes(after) ? regularExpression(anchored).matcher(text).replaceAll('$1') : text);
}

const below = (path: string, label: string): string => (path ? `${path}.${label}` : label);

/** The first step of a path that is to match only from the root on. */
export const ROOT_PATH = 'db';

/** Compiles a label or the end of a dotted path, in which `*` and `%` match within a label. */
function pathMatcher(written: string): (path: string) => boolean {
  const matches = endMatcher(written);
  if (!written.startsWith(`${ROOT_PATH}.`)) return matches;
  const steps = written.split('.').length;
  const isFromRoot = (path: string): boolean => path.split('.').length + 1 === steps && matches(below(ROOT_PATH, path));
  return (path) => isFromRoot(path) || matches(path);
}

/** How `ignore` names the field at a path. One at the root is marked, or it would stand for its namesakes in every record. */
export const ignoredPathOf = (path: string): string => (path.includes('.') ? path : below(ROOT_PATH, path));

function endMatcher(written: string): (path: string) => boolean {
  if (!/[%*]/.test(written)) return (path) => endsWithPath(path, written);
  const steps = written.split('.').map((step) => labelMatcher(step.replaceAll('*', '%')));
  return (path) => {
    const labels = path.split('.').slice(-steps.length);
    return labels.length === steps.length && steps.every((matches, i) => matches(labels[i]!));
  };
}

/** What a subscription's `ignore` hides. */
export class Mask {
  /** The labels and paths that have matched something. */
  readonly used = new Set<string>();
  private readonly paths: readonly (readonly [string, (path: string) => boolean])[];
  private readonly texts: readonly {
    readonly cut: (text: string) => string;
    readonly applies: (path: string) => boolean;
  }[];

  /** `known` keeps what has been stripped, for a caller whose documents share the parts that have not changed. */
  constructor(
    private readonly rules: readonly IgnoreRule[],
    private readonly known?: WeakMap<object, Document>,
  ) {
    this.paths = rules.flatMap((rule) => (typeof rule === 'string' ? [[rule, pathMatcher(rule)] as const] : []));
    this.texts = rules.flatMap((rule) => {
      if (typeof rule === 'string') return [];
      const matches = rule.in === undefined ? () => true : pathMatcher(rule.in);
      const applies = (path: string): boolean =>
        matches(path) || (path.includes('.') && applies(path.slice(0, path.lastIndexOf('.'))));
      return [{ cut: cutter(rule), applies }];
    });
  }

  hides(path: string): boolean {
    const found = this.paths.find(([, matches]) => matches(path));
    if (found) this.used.add(found[0]);
    return found !== undefined;
  }

  /** Whether the path, or an object on the way to it, is dropped. */
  hidesWithin(path: string): boolean {
    return this.hides(path) || (path.includes('.') && this.hidesWithin(path.slice(0, path.lastIndexOf('.'))));
  }

  value<V extends Value>(value: V, path: string): V | string {
    if (typeof value !== 'string' || !this.texts.length) return value;
    const cut = this.texts.reduce<string>((text, rule) => (rule.applies(path) ? rule.cut(text) : text), value);
    return cut === value ? value : cut.replace(/ {2,}/g, ' ').trim();
  }

  /** Whether the patterns cut away the whole of a text, such as a whole line. A list drops such members. */
  private isCutToNothing(value: Value | Document, path: string): boolean {
    return typeof value === 'string' && value !== '' && this.value(value, path) === '';
  }

  document(document: Document, path = ''): Document {
    if (!this.rules.length) return document;
    if (isAtom(document)) return this.value(document, path);
    const stripped = this.known?.get(document) ?? this.strip(document, path);
    this.known?.set(document, stripped);
    return stripped;
  }

  private strip(document: Document[] | Fields, path: string): Document {
    const members = (list: Document[], inner: string): Document[] =>
      list.filter((member) => !this.isCutToNothing(member, inner)).map((member) => this.document(member, inner));
    if (Array.isArray(document)) return members(document, below(path, ITEM));
    const kept: Fields = document[SEQUENCE] ? { [SEQUENCE]: document[SEQUENCE] } : {};
    for (const [label, field] of Object.entries(document)) {
      const inner = below(path, label);
      if (!this.hides(inner))
        setField(kept, label, Array.isArray(field) ? members(field, inner) : this.document(field, inner));
    }
    return kept;
  }

  /**
   * Returns the graph without what is ignored. A shared object is masked according to the first path that reaches it.
   */
  graph(root: OemNode, start = ''): OemNode {
    if (!this.rules.length) return root;
    const copyOf = (node: OemNode, path: string): { path: string; copy: OemNode & { arcs: OemArc[] } } => ({
      path,
      copy: { id: node.id, shape: node.shape, value: this.value(node.value, path), arcs: [] },
    });
    const top = copyOf(root, start);
    const copies = new Map([[root, top]]);
    for (const [node, { path, copy }] of copies) {
      for (const { label, child } of node.arcs) {
        const inner = node.shape === 'facets' ? path : below(path, label);
        if (node.shape !== 'facets' && this.hides(inner)) continue;
        let masked = copies.get(child);
        if (!masked) {
          masked = copyOf(child, inner);
          copies.set(child, masked);
        }
        copy.arcs.push({ label, child: masked.copy });
      }
    }
    return top.copy;
  }
}
