import { suggestion, syntaxFault } from '../oem/diagnostic.js';
import type { Clock } from '../oem/time.js';
import { type Checked, checkQuery } from './check.js';
import { checkTree } from './nesting.js';
import { type Catalog, type Dialect, listOfNames, type RootNames, type StepSyntax } from './paths.js';
import { hintForSql } from './sql-hints.js';
import { QueryError, type QuerySyntax } from './syntax.js';
import { writeLabel } from './write.js';

/** What a check needs to know of a history: the labels that it has ever had, anywhere and on its root. */
export interface HasVocabulary {
  readonly vocabulary: {
    readonly all: ReadonlySet<string>;
    readonly root: ReadonlySet<string>;
    readonly lists?: ReadonlySet<string>;
  };
  readonly clock: Clock;
  /** The histories that the query is asked with, by their names. */
  readonly others?: ReadonlyMap<string, { readonly doem: HasVocabulary }> | undefined;
}

/** All the labels, or those of the lists, in a history and in the histories that it is asked with. */
function labelsIn<Kind extends 'all' | 'lists'>(
  { vocabulary, others }: HasVocabulary,
  kind: Kind,
): HasVocabulary['vocabulary'][Kind] | Set<string> {
  const elsewhere = [...(others?.values() ?? [])].flatMap(({ doem }) => [...(doem.vocabulary[kind] ?? [])]);
  return elsewhere.length ? new Set([...(vocabulary[kind] ?? []), ...elsewhere]) : vocabulary[kind];
}

/** Runs a generated parser, and turns its syntax error into a QueryError with the offset in the text. */
export function parsing<T>(text: string, parse: () => T): T {
  try {
    const tree = parse();
    checkTree(text, tree);
    return tree;
  } catch (error) {
    const { offset, message } = syntaxFault(text, error);
    throw new QueryError(text, offset, hintForSql(text, offset) ?? message);
  }
}

const MAX_CACHED_CHECKS = 64;

/** A parsed query. The meaning of its paths' first names depends on the history, so it is checked for each history. */
export abstract class CompiledQuery<S extends StepSyntax, P> {
  /** The query as checked against an empty history, which finds every error that does not depend on the data. */
  protected readonly unbound: Checked<P>;
  /**
   * The checked query, by what its free names mean and which of its labels are lists. Nothing else about a history can
   * change the result of a check.
   */
  private readonly checks = new Map<string, Checked<P>>();

  constructor(
    readonly text: string,
    private readonly syntax: QuerySyntax<S>,
    private readonly dialect: Dialect<S, P>,
  ) {
    this.unbound = checkQuery(text, syntax, dialect, { rootLabels: new Set() });
  }

  /** The NAME of `define polling query NAME as`. */
  get definedAs(): string | undefined {
    return this.syntax.definedAs;
  }

  /** The warnings that hold of any history whose times are dates. */
  get fixedWarnings(): readonly QueryError[] {
    return this.unbound.warnings;
  }

  protected checkAgainst(catalog: Catalog): Checked<P> {
    const { freeNames, unknown, allLabels } = this.unbound;
    const lists = catalog.lists && allLabels.map(({ name }) => Number(catalog.lists?.has(name))).join('');
    const roles = freeNames.map((name) => {
      if (catalog.others?.includes(name)) return 'other';
      if (catalog.rootLabels.has(name)) return 'label';
      return listOfNames(catalog.name).includes(name) ? 'root' : '';
    });
    // The message about an unknown name lists the root's labels, so they are then part of the key.
    const faulty = unknown.length > 0 && freeNames.some((name, i) => !roles[i] && !/^(now|start)$/i.test(name));
    const key = JSON.stringify([
      roles,
      lists,
      catalog.clock ?? 'dates',
      faulty && [catalog.name, catalog.others, ...[...catalog.rootLabels].slice(0, 100)],
    ]);
    const cached = this.checks.get(key);
    if (cached) return cached;
    if (this.checks.size === MAX_CACHED_CHECKS) this.checks.clear();
    const checked = checkQuery(this.text, this.syntax, this.dialect, catalog);
    this.checks.set(key, checked);
    return checked;
  }

  check(history: HasVocabulary, name: RootNames): Checked<P> {
    const { vocabulary, clock, others } = history;
    const lists = labelsIn(history, 'lists');
    return this.checkAgainst({ name, lists, rootLabels: vocabulary.root, clock, others: [...(others?.keys() ?? [])] });
  }

  /** Throws if a path starts with a name that means nothing in this history. */
  requireKnownNames(history: HasVocabulary, name: RootNames): void {
    const [fault] = this.check(history, name).unknown;
    if (fault) throw fault;
  }

  /**
   * The check's warnings, and a warning for each name or label that the history has never had, since the query finds
   * nothing there.
   */
  warnings(history: HasVocabulary, name: RootNames, lack = 'the history has never had'): QueryError[] {
    const { unknown, warnings, labels, quoted } = this.check(history, name);
    const known = labelsIn(history, 'all');
    const faults = new Map([...warnings, ...unknown].map((fault) => [fault.offset, fault]));
    for (const { name: text, offset } of quoted.filter((each) => known.has(each.name))) {
      const reason = `this is a text and no field; read the field from its record, as in R.${writeLabel(text)}`;
      faults.set(offset, new QueryError(this.text, offset, reason));
    }
    // A short filter asks for a dotted name both as one label and as a path. If the history has either form, there is
    // no warning about the other.
    const skipped = new Set(labels.flatMap((label) => (known.has(label.name) ? label.name.split('.') : [])));
    for (const { name: written, offset } of labels) {
      const label = known.has(written) ? undefined : written.split('.').find((part) => !known.has(part));
      if (label === undefined || faults.has(offset) || skipped.has(label)) continue;
      skipped.add(label);
      faults.set(offset, new QueryError(this.text, offset, `${lack} the label "${label}"${suggestion(label, known)}`));
    }
    return [...faults.values()].sort((a, b) => a.offset - b.offset);
  }
}
