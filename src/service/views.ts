import { diffGraph } from '../diff/graph.js';
import type { InferredKeys } from '../diff/infer.js';
import type { MatchRules } from '../diff/place.js';
import { type Checkpoint, Doem } from '../doem/doem.js';

import { EvoGraph } from '../evo/graph.js';
import { ChangeNames } from '../evo/names.js';
import { type Context, intersect, LAST, period, TIME } from '../moem/context.js';
import { Moem } from '../moem/moem.js';
import { reduce } from '../moem/reduction.js';
import { constraintsOf, parseSpecifier, type Space, SpecifierError } from '../moem/space.js';
import { type ChangeSet, type ComplexChange, NOTHING, type Origin, originOf } from '../oem/change.js';
import { diagnostic } from '../oem/diagnostic.js';
import { RequestError } from '../oem/errors.js';

/** What is wanted beside the DOEM database. */
export interface Needs {
  readonly moem: boolean;
  readonly evo?: boolean;
  /** The worlds in which Chorel is to see a multidimensional source. */
  readonly worlds: readonly string[];
  readonly rules?: MatchRules;
}

export const DOEM_ONLY: Needs = { moem: false, worlds: [] };

export function needsWholeLog({ moem, evo = false, worlds }: Needs): boolean {
  return moem || evo || worlds.length > 0;
}

/** A context as the user gave it, with or without its brackets. */
export function readWorld(text: string, { space, times }: Moem): { context: Context; namesTime: boolean } {
  const written = /^\s*\[/.test(text) ? text.trim() : `[${text}]`;
  try {
    const specifier = parseSpecifier(written);
    const namesTime = constraintsOf(specifier).some(({ dimension }) => dimension.text === TIME);
    return { context: space.resolve(specifier, { times, now: times.at(-1) ?? 0 }), namesTime };
  } catch (error) {
    throw error instanceof SpecifierError
      ? new RequestError(`the world: ${diagnostic(written, error.offset, error.message)}`)
      : error;
  }
}

function openDimensions(space: Space, context: Context): string[] {
  return space.dimensions.map(({ name }) => name).filter((name) => !space.fixes(context, name));
}

/** The history of one world of a multidimensional source: the diffs between its reductions, poll by poll. */
class WorldHistory {
  readonly doem: Doem;
  private inferred: InferredKeys | undefined;

  constructor(
    private readonly world: string,
    private readonly moem: Moem,
    private readonly rules: MatchRules | undefined,
  ) {
    const original = this.reduced();
    this.doem = new Doem(original ? originOf(original, moem.space.clock) : { ...NOTHING, clock: moem.space.clock });
  }

  /** Nothing while the source does not yet have the world's dimensions and values. */
  private reduced(): ReturnType<typeof reduce> | undefined {
    try {
      return reduce(this.moem, intersect(readWorld(this.world, this.moem).context, period(LAST, LAST)));
    } catch (error) {
      if (error instanceof RequestError) return undefined;
      throw error;
    }
  }

  follow({ at, ops, layouts }: ChangeSet): void {
    const graph = ops.length || layouts.length ? this.reduced() : undefined;
    // A world that leaves the root's facets undecided is refused when it is asked for.
    const edit = graph && graph.shape !== 'facets' ? diffGraph(this.doem, graph, this.rules, this.inferred) : undefined;
    this.inferred = edit?.inferred ?? this.inferred;
    this.doem.apply({ at, ops: edit?.ops ?? [], layouts: edit?.layouts ?? [] });
  }
}

/** The folds over one change log that its queries need, kept in step. */
export class Views {
  readonly doem: Doem;
  readonly names: ChangeNames;
  private readonly history: Moem | undefined;
  private readonly evolution: EvoGraph<Doem> | undefined;
  private readonly worlds: ReadonlyMap<string, WorldHistory>;

  constructor(origin: Origin | Checkpoint = NOTHING, needs: Needs = DOEM_ONLY) {
    this.doem = new Doem(origin);
    this.names = new ChangeNames(origin.clock);
    this.history = needs.moem || needs.worlds.length ? new Moem(origin) : undefined;
    this.evolution = needs.evo ? new EvoGraph(this.doem) : undefined;
    this.worlds = new Map(needs.worlds.map((world) => [world, new WorldHistory(world, this.moem, needs.rules)]));
  }

  get moem(): Moem {
    return this.history!;
  }

  get evo(): EvoGraph<Doem> {
    return this.evolution!;
  }

  provides({ moem, evo, worlds }: Needs): boolean {
    return (
      (!evo || this.evolution !== undefined) &&
      (!moem || this.history !== undefined) &&
      worlds.every((world) => this.worlds.has(world))
    );
  }

  group(change: ComplexChange): void {
    this.names.group(change);
    this.evolution?.group(change);
  }

  /** `explain` adds what can be known only once the DOEM database has the change set. */
  apply(given: ChangeSet, explain?: () => Pick<ChangeSet, 'changes' | 'copies'>): ChangeSet {
    this.doem.apply(given);
    const changeSet = explain ? { ...given, ...explain() } : given;
    this.names.apply(changeSet);
    this.evolution?.follow(changeSet);
    this.history?.apply(changeSet);
    for (const world of this.worlds.values()) world.follow(changeSet);
    return changeSet;
  }

  /** What Chorel asks: the source itself or, if that is multidimensional, one world of it. */
  forChorel(world: string | undefined): Doem {
    const { dimensions } = this.doem;
    const example = `[${dimensions?.map(({ name, values }) => `${name}=${values[0]}`).join(', ')}]`;
    if (world === undefined) {
      if (!dimensions) return this.doem;
      throw new RequestError(
        `this history is multidimensional, so Chorel needs a world, such as ${example}; or use MQL`,
      );
    }
    const { context, namesTime } = readWorld(world, this.moem);
    if (namesTime) throw new RequestError('a world for Chorel names no time');
    const { doem } = this.worlds.get(world)!;
    const [open] = openDimensions(this.moem.space, context);
    // A dimension may be left open where it makes no difference.
    if (
      open !== undefined &&
      [...doem.allNodes(), reduce(this.moem, intersect(context, period(LAST, LAST)))].some(
        ({ shape }) => shape === 'facets',
      )
    ) {
      throw new RequestError(`the world ${world} does not give ${open} one value; a whole world reads like ${example}`);
    }
    return doem;
  }
}
