// MQL as Lorel over the OEM encoding: section 4.2 of the paper on evaluating MQL. A context becomes a test of a world's
// number, so the context algebra plays no part, and each way of answering is an oracle for the other.
import { Doem } from '../../doem/doem.js';
import { cutsOf } from '../../moem/context.js';
import { encodeMoem, type MoemEncoding, type Worlds } from '../../moem/encoding.js';
import type { Moem } from '../../moem/moem.js';
import type { Specifier } from '../../moem/specifier.js';
import {
  type CheckedQuery,
  type Expression,
  type PathRange,
  type Range,
  ROOT,
  type SelectColumn,
  type Slot,
} from '../algebra.js';
import { ChorelQuery } from '../chorel/chorel.js';
import type { Construct } from '../datum.js';
import type { RunOptions } from '../options.js';
import { untranslatable, writeLabel, Writer, writeText, type WrittenRange } from '../write.js';
import { decodeRows } from './decode.js';
import type { ContextTerm, Move } from './dialect.js';
import type { MqlQuery } from './mql.js';
import { isUncovered, plainLabels } from './plan.js';
import type { MqlEnvironment } from './run.js';

/** A set of worlds, as the condition that a variable over the worlds is in it. */
type WorldTest = (world: string) => string;

/** A context as a set of worlds. */
interface WorldSet {
  readonly test: WorldTest;
  /** The dimensions that the context names, if it was written as a pattern. */
  readonly pattern?: ReadonlySet<string> | undefined;
}

/** The Lorel variables for a facet and for its hub, the object that encodes the context edge to the facet. */
interface FacetVariables {
  readonly name: string;
  readonly hub: string;
}

/** Where a translated path stands: the Lorel counterpart of an `MqlMatch` and its progress. */
interface PathState {
  readonly entity: string;
  /** Absent while the path stands at the entity itself. */
  readonly facet?: FacetVariables | undefined;
  readonly label: string;
  readonly trail: readonly WorldTest[];
  readonly pattern: readonly WorldTest[];
  readonly tracked: readonly (readonly WorldTest[])[];
}

const all =
  (tests: readonly WorldTest[]): WorldTest =>
  (world) =>
    `(${tests.map((test) => test(world)).join(' and ') || 'true'})`;
const linked =
  (hub: string, label: string): WorldTest =>
  (world) =>
    `(${world} in coalesce(${hub}.${label}, []))`;

class MqlTranslator extends Writer<Move> {
  private readonly states = new Map<Slot, PathState>([
    [ROOT, { entity: 'db', label: '"db"', trail: [], pattern: [], tracked: [] }],
  ]);
  private readonly contexts = new Map<Slot, WorldTest>();
  private freshVariables = 0;

  constructor(
    private readonly environment: MqlEnvironment,
    private readonly worlds: Worlds,
  ) {
    super([]);
  }

  private freshVariable(prefix: string): string {
    this.freshVariables++;
    return `_${prefix}${this.freshVariables}`;
  }

  private over(quantifier: 'exists' | 'for all', test: WorldTest): string {
    const world = this.freshVariable('w');
    return `(${quantifier} ${world} in db._world : ${test(world)})`;
  }

  private subset(a: WorldTest, b: WorldTest): string {
    return this.over('for all', (world) => `(not ${a(world)}) or ${b(world)}`);
  }

  private listed(test: WorldTest): string {
    const world = this.freshVariable('w');
    return `(select ${world} from db._world ${world} where ${test(world)})`;
  }

  private specified(specifier: Specifier): WorldTest {
    const numbers = this.worlds.numbers(this.environment.resolve(specifier));
    return (world) => `(${world} in [${numbers.join(', ')}])`;
  }

  protected range(range: Range<Move>): WrittenRange {
    if (range.kind === 'path') return this.move(range);
    this.contexts.set(range.to, this.context(range.list)?.test ?? untranslatable('a variable over a list'));
    return { items: [] };
  }

  private move({ from, to, step }: PathRange<Move>): WrittenRange {
    const { kind, cover, labels, explicit, terms } = step;
    const items: [string, string][] = [];
    const conditions: string[] = [];
    let state = this.states.get(from) ?? untranslatable('a path from a context');
    const qualifier = cover.specifier && this.specified(cover.specifier);
    const take = (source: string, prefix: string): string => {
      const variable = this.freshVariable(prefix);
      items.push([source, variable]);
      return variable;
    };
    const pass = (hub: string): void => {
      const holds = linked(hub, '_icw');
      const pattern = cover.specifier?.pattern ? [...state.pattern, holds] : state.pattern;
      if (qualifier)
        conditions.push(cover.specifier.pattern ? this.over('exists', all(pattern)) : this.subset(qualifier, holds));
      state = {
        ...state,
        pattern,
        trail: [...state.trail, holds],
        tracked: state.tracked.map((tests) => [...tests, holds]),
      };
    };
    const toFacet = (): FacetVariables => {
      const hub = take(`${state.entity}._facet`, 'c');
      const facet = { hub, name: take(`${hub}._cxt`, 'f') };
      state = { ...state, facet };
      return facet;
    };
    const bind = (term: ContextTerm, test: WorldTest): void => {
      if (term.kind === 'bind') {
        this.contexts.set(term.slot, test);
        return;
      }
      const other = this.context(term.equals)!.test;
      conditions.push(this.subset(test, other), this.subset(other, test));
    };

    if (kind !== 'entity' && kind !== 'bind') {
      const tracked = Array.from({ length: cover.tracked }, (_, i) => (i < cover.kept ? state.tracked[i]! : []));
      const opened = cover.opens && qualifier ? { pattern: [qualifier], trail: [...state.trail, qualifier] } : {};
      state = { ...state, tracked, ...opened };
    }
    if (kind === 'entity') state = { ...state, facet: undefined };
    else if (kind === 'bind') state.tracked.forEach((tests, i) => bind(terms[i]!, all(tests)));
    else if (kind === 'facet') {
      const { hub } = state.facet ?? toFacet();
      pass(hub);
      const own = linked(hub, '_ecw');
      if (explicit)
        conditions.push(
          explicit.pattern
            ? this.over('exists', all([this.specified(explicit), own]))
            : this.subset(this.specified(explicit), own),
        );
      for (const term of terms) bind(term, own);
    } else if (kind === 'edge') {
      let { facet } = state;
      if (!facet) {
        facet = toFacet();
        pass(facet.hub);
      }
      const choices = labels.map(({ name, wildcard }) => (wildcard ? name : writeLabel(name)));
      const hub = take(`${facet.name}.(${choices.join('|')})`, 'h');
      state = { ...state, entity: take(`${hub}._ett`, 'e'), facet: undefined, label: `label(${hub})` };
      pass(hub);
    } else {
      if (!isUncovered(step) || state.facet) untranslatable('# under a qualifier, or after the start of a path,');
      state = { ...state, entity: take(`${state.entity}(._facet._cxt.%._ett)*`, 'e'), label: '"value"' };
    }
    this.states.set(to, state);
    return { items, conditions };
  }

  /** The expression as a set of worlds. Returns undefined if the expression is not a context. */
  private context(expression: Expression<Move>): WorldSet | undefined {
    if (expression.kind === 'slot') {
      const test = this.contexts.get(expression.slot);
      return test && { test };
    }
    if (expression.kind !== 'call') return undefined;
    const [first, second] = expression.args;
    if (expression.name === 'context' && first?.kind === 'constant') {
      const { context, pattern } = this.environment.written(first.value as number);
      return { test: (world) => `(${world} in [${this.worlds.numbers(context).join(', ')}])`, pattern };
    }
    const a = first && this.context(first);
    const b = second && this.context(second);
    const joiner = { '*': 'and', '+': 'or', '-': 'and not' }[expression.name];
    if (!a || !b || !joiner) return undefined;
    const test: WorldTest = (world) => `(${a.test(world)} ${joiner} ${b.test(world)})`;
    if (expression.name !== '*' || !(a.pattern || b.pattern)) return { test };
    const kept = [...this.worlds.digits].filter(([name]) => a.pattern?.has(name) || b.pattern?.has(name));
    const alike = (one: string): WorldTest[] =>
      kept.map(
        ([, { stride, size }]) =>
          (other) =>
            [one, other].map((w) => `mod(floor(${w} / ${stride}), ${size})`).join(' = '),
      );
    return { test: (world) => this.over('exists', all([test, ...alike(world)])) };
  }

  private comparison(name: string, a: WorldSet, b: WorldSet): string {
    const below = this.subset(a.test, b.test);
    const above = this.subset(b.test, a.test);
    const same = a.pattern || b.pattern ? this.over('exists', all([a.test, b.test])) : `(${below} and ${above})`;
    const forms: Record<string, string> = {
      '=': same,
      '!=': `(not ${same})`,
      '<=': below,
      '>=': above,
      '<': `(${below} and not ${above})`,
      '>': `(${above} and not ${below})`,
    };
    return forms[name] ?? untranslatable(`${name} on contexts`);
  }

  protected override operand(expression: Expression<Move>): string {
    if (expression.kind === 'call' && expression.args.some((arg) => this.context(arg))) {
      const [left, right] = expression.args.map(
        (arg) => this.context(arg) ?? untranslatable('a context beside another kind of value'),
      );
      return left && right ? this.comparison(expression.name, left, right) : untranslatable(expression.name);
    }
    const state = expression.kind === 'slot' ? this.states.get(expression.slot) : undefined;
    if (state) return state.facet?.name ?? state.entity;
    if (this.context(expression) || ['query', 'reached', 'construct'].includes(expression.kind))
      untranslatable('an aggregate, a subquery or a selected path within an expression');
    if (expression.kind === 'call' && ['holding', 'label', 'since', 'until'].includes(expression.name))
      untranslatable(expression.name);
    return super.expression(expression);
  }

  /** A selected value, marked so that the reverse transformation knows what it is. */
  private result(expression: Expression<Move>): string {
    const context = this.context(expression);
    if (context) return `{_context: ${this.listed(context.test)}}`;
    if (expression.kind === 'construct')
      return `{_construct: [${expression.columns.map((column) => this.field(column)).join(', ')}]}`;
    if (expression.kind === 'reached') {
      const [first, second] = expression.block.ranges;
      if (!second && first?.kind === 'path' && first.step.kind === 'entity') {
        this.move(first);
        return this.result({ kind: 'slot', slot: first.to });
      }
      const labels = plainLabels(expression.block) ?? untranslatable('a selected path with a qualifier or wildcard');
      const start = this.result({ kind: 'slot', slot: first?.kind === 'path' ? first.from : ROOT });
      return `{_from: ${start}, _labels: [${labels.map(writeText).join(', ')}]}`;
    }
    const state = expression.kind === 'slot' ? this.states.get(expression.slot) : undefined;
    if (!state) return this.operand(expression);
    const facet = state.facet ? `, _facet: ${state.facet.name}` : '';
    return `{_entity: ${state.entity}, _trail: [${state.trail.map((test) => this.listed(test)).join(', ')}]${facet}}`;
  }

  private field({ label, value }: SelectColumn<Move>): string {
    const dynamic =
      label.kind === 'call' && label.name === 'label' && label.args[0]?.kind === 'slot'
        ? this.states.get(label.args[0].slot)
        : undefined;
    return `[${dynamic?.label ?? this.result(label)}, ${this.result(value)}]`;
  }

  translate(query: CheckedQuery<Move>): string {
    if (query.kind === 'compound' || query.order.length || query.limit !== undefined || query.skipped)
      untranslatable('a set operation, an order or a limit');
    if (query.grouping) untranslatable('a group');
    return this.select(
      () => [`{_construct: [${query.columns.map((column) => this.field(column)).join(', ')}]} as row`],
      query.block,
      false,
      '\n',
    );
  }
}

function translation(query: MqlQuery, moem: Moem, options: RunOptions): { lorel: string; encoding: MoemEncoding } {
  const environment = query.requireEnvironment(moem, options);
  // Time is also cut where the query's own contexts begin and end, so that each is a whole number of worlds.
  const encoding = encodeMoem(moem, environment.contexts.flatMap(cutsOf));
  return {
    lorel: new MqlTranslator(environment, encoding.worlds).translate(query.check(moem, options.name).query),
    encoding,
  };
}

export function translateMql(query: MqlQuery, moem: Moem, options: RunOptions = {}): string {
  return translation(query, moem, options).lorel;
}

export function evaluateMqlViaLorel(query: MqlQuery, moem: Moem, options: RunOptions = {}): Construct[] {
  const { lorel, encoding } = translation(query, moem, options);
  const doem = new Doem(encoding.origin);
  for (const at of moem.times) doem.apply({ at, ops: [], layouts: [] });
  return decodeRows(new ChorelQuery(lorel).evaluate({ doem }, { ...options, mismatches: undefined }), encoding, moem);
}
