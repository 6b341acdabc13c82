import type { Doem } from '../../doem/doem.js';
import type { Namer } from '../../doem/location.js';
import type { EvoGraph } from '../../evo/graph.js';
import { BASIC_CHANGES } from '../../evo/names.js';
import { ChangeNode } from '../../evo/nodes.js';
import { type Timespan, union } from '../../evo/timespan.js';
import { suggestion } from '../../oem/diagnostic.js';
import type { Fields } from '../../oem/document.js';
import { parseDuration, parseTime, START, type Time } from '../../oem/time.js';
import { parsing } from '../compiled.js';
import { Meter } from '../limits.js';
import type { RunOptions } from '../options.js';
import { type Name, QueryError } from '../syntax.js';
import { pollingTime, type Timeline, timelineOf } from '../timeline.js';
import { labelOf } from './axes.js';
import { EVOPATH_FUNCTIONS } from './functions.js';
import { parse } from './grammar.js';
import { RowWriter } from './rows.js';
import { EvopathEvaluator, timeBound } from './run.js';
import type { AbsolutePath, EvoNodeKind, EvopathExpression, Temporal, TimeSyntax } from './syntax.js';

export interface EvopathOptions extends RunOptions {
  readonly namer?: Namer | undefined;
}

/**
 * An evo-path expression. The constructor throws any error in it, except in its times, whose meaning depends on the
 * history.
 */
export class EvopathQuery {
  private readonly paths: readonly AbsolutePath[];
  private readonly names: Record<EvoNodeKind, Name[]> = { data: [], change: [] };
  private readonly temporal: Temporal[] = [];

  constructor(readonly text: string) {
    this.paths = parsing(text, () => parse(text));
    for (const path of this.paths) this.check(path, 'data');
  }

  /**
   * A warning for each label and change that the history has never had. `declared` are changes that it may yet have,
   * and get no warning.
   */
  warnings({ doem, changeNames }: EvoGraph<Doem>, declared: readonly string[] = []): QueryError[] {
    const unknown = (names: readonly Name[], known: ReadonlySet<string>, what: string): QueryError[] =>
      names
        .filter(({ name }) => !known.has(name))
        .map(
          ({ name, offset }) =>
            new QueryError(
              this.text,
              offset,
              `the history has never had the ${what} "${name}"${suggestion(name, known)}`,
            ),
        );
    return [
      ...unknown(this.names.data, doem.vocabulary.all, 'label'),
      ...unknown(this.names.change, new Set([...BASIC_CHANGES, ...declared, ...changeNames]), 'change'),
    ];
  }

  /**
   * Finds the distinct nodes of the result. Returns a function for each, so that a row is made only if it is needed.
   */
  evaluate(graph: EvoGraph<Doem>, { now, limits, namer }: EvopathOptions = {}): (() => Fields)[] {
    graph.requireSound();
    const timeline = timelineOf(graph.doem, now);
    const timespans = new Map(this.temporal.map((predicate) => [predicate, this.timespanOf(predicate, timeline)]));
    const meter = new Meter(limits);
    const evaluator = new EvopathEvaluator(graph, (predicate) => timespans.get(predicate)!, meter);
    const { changeRoot, labels } = evaluator.axes;
    const nodes = [...new Set(this.paths.flatMap((path) => evaluator.absolutePath(path)))].filter((node) =>
      node instanceof ChangeNode ? node !== changeRoot : node.object !== graph.root,
    );
    meter.checkRows(nodes.length);
    if (nodes.every((node) => node instanceof ChangeNode)) nodes.sort((a, b) => a.at - b.at);
    const writer = new RowWriter(graph, namer);
    return nodes.map((node) => () => {
      meter.step(64);
      return node instanceof ChangeNode ? writer.change(node) : writer.version(node, labels.get(node) ?? labelOf(node));
    });
  }

  run(graph: EvoGraph<Doem>, options?: EvopathOptions): Fields[] {
    return this.evaluate(graph, options).map((row) => row());
  }

  explain(): string[] {
    return this.paths.map((path) =>
      timeBound(path) ? 'read the changes from the first time of ts() on' : `walk from the ${path.root} root`,
    );
  }

  private check(expression: EvopathExpression, context: EvoNodeKind): void {
    if (expression.kind === 'ts') this.temporal.push(expression);
    else if (expression.kind === 'evo') {
      const wanted = context === 'data' ? 'a change path, such as <//update>' : 'a data path, such as //price';
      if (expression.path.root === context)
        throw new QueryError(
          this.text,
          expression.path.offset,
          `on a ${context} node, evo-${expression.side}() takes ${wanted}`,
        );
      this.check(expression.path, context);
    } else if (expression.kind === 'path') {
      const kind = expression.root ?? context;
      for (const { test, predicates } of expression.steps) {
        if (test) this.names[kind].push(test);
        for (const predicate of predicates) this.check(predicate, kind);
      }
    } else if (expression.kind === 'call') this.checkCall(expression.name, expression.args.length);
    if ('args' in expression) for (const part of expression.args) this.check(part, context);
  }

  private checkCall({ name, offset }: Name, count: number): void {
    const called = Object.hasOwn(EVOPATH_FUNCTIONS, name) ? EVOPATH_FUNCTIONS[name] : undefined;
    if (!called) {
      const hint = suggestion(name, Object.keys(EVOPATH_FUNCTIONS));
      throw new QueryError(this.text, offset, `unknown function "${name}"${hint}`);
    }
    const { arity } = called;
    if (arity !== count)
      throw new QueryError(this.text, offset, `${name}() takes ${arity || 'no'} argument${arity === 1 ? '' : 's'}`);
  }

  private timespanOf({ periods }: Temporal, timeline: Timeline): Timespan {
    return union(
      periods.map(({ from, to, openFrom = false, openTo = false }) => {
        const end = this.timeOf(to, timeline);
        const isFixed = [from, to].every(({ base }) => typeof base === 'string' && base !== 'now');
        if (isFixed && this.timeOf(from, timeline) > end)
          throw new QueryError(this.text, from.offset, 'this period ends before it starts');
        // An open end at `now` stays finite, so the period holds the versions that have ended by the last poll, but no
        // current version.
        return [
          this.timeOf(from, timeline) + Number(openFrom),
          openTo ? Math.min(end, Number.MAX_SAFE_INTEGER) - 1 : end,
        ];
      }),
    );
  }

  private timeOf({ base, shift, offset }: TimeSyntax, timeline: Timeline): Time {
    const integers = timeline.clock === 'integers';
    const read = (text: string, asDates: (text: string) => number | undefined, what: string): number => {
      if (integers && /^-?\d+$/.test(text)) return Number(text);
      const value = integers ? undefined : asDates(text);
      if (value !== undefined) return value;
      throw new QueryError(
        this.text,
        offset,
        integers ? "this history's times are integers" : `"${text}" is not ${what}`,
      );
    };
    let time: Time;
    if (typeof base !== 'string') time = pollingTime(timeline, base.back);
    else if (base === 'start') time = START;
    // A bare `now` is the open end of time, which the timespan of every current version reaches.
    else if (base === 'now') time = shift ? timeline.now : Infinity;
    else time = read(base, parseTime, 'a time, such as 2025-01-27');
    return shift ? time + shift.sign * read(shift.length, parseDuration, 'a duration, such as 7 days') : time;
  }
}
