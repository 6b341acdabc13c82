import { suggestion } from '../oem/diagnostic.js';
import { messageOf } from '../oem/errors.js';
import { regularExpression } from '../oem/patterns.js';
import type { Callable, Functions } from './functions.js';
import type { Dialect, PathBinder, StepSyntax } from './paths.js';
import type { Scope } from './scope.js';
import {
  allPaths,
  type ColumnSyntax,
  type ExpressionSyntax,
  type Name,
  subexpressionsOf,
  type PathSyntax,
  type RangeSyntax,
  type SelectSyntax,
} from './syntax.js';

type CallSyntax<S> = Extract<ExpressionSyntax<S>, { name: Name }>;

/** Answers the checker's questions about a part of the parse tree, before the checker binds anything in that part. */
export class Analyzer<S extends StepSyntax, P> {
  constructor(
    private readonly dialect: Dialect<S, P>,
    private readonly paths: PathBinder<S, P>,
  ) {}

  /**
   * Rewrites a select of aggregates so that it gives one row about all the bindings, where it can mean nothing else:
   * `select count(R) from ...` and `select count(db.item) where ...`. Returns any other select unchanged.
   */
  overAllRows(syntax: SelectSyntax<S>, outer: Scope<P> | undefined): SelectSyntax<S> {
    const aggregates = syntax.columns.flatMap((column) => {
      const call = column.value;
      if (call.kind !== 'call' || this.callable(call).takes !== 'all') return [];
      const [path] = call.args;
      return path?.kind === 'path' ? [{ column, call, path }] : [];
    });
    const [first] = aggregates;
    if (!first || aggregates.length < syntax.columns.length) return syntax;
    const isVariableOfFrom = ({ start, steps }: PathSyntax<S>): boolean =>
      start !== null &&
      !steps.length &&
      !outer?.variable(start.name) &&
      syntax.from.some((range) => this.introduces(range).includes(start.name));
    const meansOneRow = syntax.from.length
      ? aggregates.some(({ path }) => isVariableOfFrom(path))
      : Boolean(syntax.where);
    if (!meansOneRow) {
      const { name, offset } = first.call.name;
      const overAll = `for one over all of them, write select ${name}(select ... from ...)`;
      if (syntax.from.length && !outer)
        this.paths.warn(offset, `this gives a row for each binding of "from"; ${overAll}`);
      return syntax;
    }
    const columns = aggregates.map(({ column, call, path: value }): ColumnSyntax<S> => {
      const from = [...syntax.from, { source: value, variable: null }];
      const query = {
        ...syntax,
        distinct: false,
        from,
        columns: [{ label: null, value, text: '' }],
        order: [],
        limit: null,
      };
      return { ...column, value: { ...call, args: [{ kind: 'query', query, offset: call.name.offset }] } };
    });
    return { ...syntax, columns, from: [], where: null, order: [] };
  }

  /** The paths that an expression's own scope binds: not those under a quantifier, a negation or an aggregate. */
  directPaths(syntax: ExpressionSyntax<S>): PathSyntax<S>[] {
    if (syntax.kind === 'path') return [syntax];
    if (['not', 'or', 'some', 'all'].includes(syntax.kind)) return [];
    if (syntax.kind === 'call' && this.callable(syntax).takes !== 'each') return [];
    return subexpressionsOf(syntax).flatMap((part) => this.directPaths(part));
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
    if (!callable) this.paths.fail(offset, `unknown function "${name}"${suggestion(name, Object.keys(table))}`);
    const [least, most] = callable.arity;
    if (args.length < least || args.length > most) {
      const count = least === most ? least : `${least} or ${most === Infinity ? 'more' : most}`;
      this.paths.fail(offset, `${key} takes ${count} argument${count === 1 ? '' : 's'}, not ${args.length}`);
    }
    const pattern = args[callable.pattern ?? -1];
    try {
      if (pattern?.kind === 'constant' && typeof pattern.value === 'string') regularExpression(pattern.value);
    } catch (error) {
      this.paths.fail(pattern?.kind === 'constant' ? pattern.offset : offset, messageOf(error));
    }
    return callable;
  }
}
