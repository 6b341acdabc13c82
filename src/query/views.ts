import type { MatchRules } from '../diff/rules.js';
import { type Checkpoint, Doem } from '../doem/doem.js';
import type { Namer } from '../doem/location.js';
import { EvoGraph } from '../evo/graph.js';
import { ChangeNames } from '../evo/names.js';
import { Moem } from '../moem/moem.js';
import { type ChangeSet, type ComplexChange, NOTHING, type Origin } from '../oem/change.js';
import type { Fields } from '../oem/document.js';
import { RequestError } from '../oem/errors.js';
import type { ChorelQuery } from './chorel/chorel.js';
import { EvopathQuery } from './evopath/evopath.js';
import type { RunOptions } from './limits.js';
import { MqlQuery } from './mql/mql.js';
import { WorldHistory } from './worlds.js';

/** What is wanted beside the DOEM database. */
export interface ViewNeeds {
  readonly moem: boolean;
  readonly evo?: boolean;
  /** The worlds in which Chorel is to see a multidimensional source. */
  readonly worlds: readonly string[];
  readonly rules?: MatchRules;
}

export const DOEM_ONLY: ViewNeeds = { moem: false, worlds: [] };

export function needsWholeLog({ moem, evo = false, worlds }: ViewNeeds): boolean {
  return moem || evo || worlds.length > 0;
}

/** The folds over one change log that its queries need, kept in step. */
export class Views {
  readonly doem: Doem;
  readonly names: ChangeNames;
  private readonly history: Moem | undefined;
  private readonly evolution: EvoGraph<Doem> | undefined;
  private readonly worlds: ReadonlyMap<string, WorldHistory>;

  constructor(origin: Origin | Checkpoint = NOTHING, needs: ViewNeeds = DOEM_ONLY) {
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

  provides({ moem, evo, worlds }: ViewNeeds): boolean {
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

  /** Runs a query on the view that its language asks. */
  rows(
    query: ChorelQuery | MqlQuery | EvopathQuery,
    options: RunOptions & { readonly namer: Namer },
    world?: string,
  ): Fields[] {
    if (query instanceof EvopathQuery) return query.run(this.evo, options);
    return query instanceof MqlQuery ? query.run(this.moem, options) : query.run(this.forChorel(world), options);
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
    return this.worlds.get(world)!.checked(example);
  }
}
