import { suggestion } from '../oem/diagnostic.js';
import type { Callable, Functions } from './callable.js';
import { asText } from './datum.js';
import type { Dialect, PathBinder, StepSyntax } from './paths.js';
import { hintForSqlFunction } from './sql-hints.js';
import {
  allPaths,
  type CallSyntax,
  type ColumnSyntax,
  type ExpressionSyntax,
  type PathSyntax,
  type RangeSyntax,
  subexpressionsOf,
} from './syntax.js';

/** Answers the checker's questions about a part of the parse tree, before the checker binds anything in that part. */
export class Analyzer<S extends StepSyntax, P> {
  constructor(
    private readonly dialect: Dialect<S, P>,
    private readonly paths: PathBinder<S, P>,
  ) {}

  /** The paths that an expression's own scope binds: not those under a quantifier, a negation or an aggregate. */
  directPaths(syntax: ExpressionSyntax<S>): PathSyntax<S>[] {
    if (syntax.kind === 'path') return [syntax];
    if (['not', 'or', 'some', 'all'].includes(syntax.kind)) return [];
    if ('name' in syntax && this.callable(syntax).takes !== 'each') return [];
    return subexpressionsOf(syntax).flatMap((part) => this.directPaths(part));
  }

  /** The aggregates in an expression, but not those within its subqueries or within other aggregates. */
  aggregates(syntax: ExpressionSyntax<S>): CallSyntax<S>[] {
    if (syntax.kind === 'call' && this.callable(syntax).takes === 'all') return [syntax];
    return subexpressionsOf(syntax).flatMap((part) => this.aggregates(part));
  }

  /** The label that a column has by the way it is written. Returns undefined if only a binding can tell. */
  labelOf({ label, value }: ColumnSyntax<S>): string | undefined {
    if (label) return label.kind === 'constant' ? asText(label.value) : undefined;
    if (value.kind === 'call') return value.name.name.toLowerCase();
    const last = value.kind === 'path' ? value.steps.findLast((step) => !this.dialect.stays(step)) : undefined;
    return last && this.dialect.label(last);
  }

  mentions(syntax: ExpressionSyntax<S>): string[] {
    return allPaths(syntax, (step) => this.dialect.reads(step)).flatMap(({ start }) => start?.name ?? []);
  }

  introduces({ source, variable }: RangeSyntax<S>): string[] {
    return [...(source.kind === 'path' ? this.paths.declared(source) : []), ...(variable ? [variable] : [])].map(
      ({ name }) => name,
    );
  }

  callable({ kind, name: { name, offset }, args }: CallSyntax<S>): Callable {
    const table: Functions = kind === 'operator' ? this.dialect.operators : this.dialect.functions;
    const key = name.toLowerCase();
    const callable = Object.hasOwn(table, key) ? table[key] : undefined;
    if (!callable)
      this.paths.fail(
        offset,
        `unknown function "${name}"${hintForSqlFunction(key) || suggestion(name, Object.keys(table))}`,
      );
    const [least, most] = callable.arity;
    if (args.length < least || args.length > most) {
      const count = least === most ? least : `${least} or ${most === Infinity ? 'more' : most}`;
      this.paths.fail(offset, `${key} takes ${count} argument${count === 1 ? '' : 's'}, not ${args.length}`);
    }
    args.forEach((arg, position) => {
      if (arg.kind !== 'constant') return;
      if (arg.isStar && key !== 'count') this.paths.fail(arg.offset, 'only count takes *; name a variable or a path');
      const fault = callable.fault?.(position, arg.value);
      if (fault) this.paths.fail(arg.offset, fault);
    });
    return callable;
  }
}
