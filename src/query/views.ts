import type { MatchRules } from '../diff/rules.js';
import { type Checkpoint, Doem } from '../doem/doem.js';
import { encodeInOem } from '../doem/encoding.js';
import { EvoGraph } from '../evo/graph.js';
import { ChangeNames } from '../evo/names.js';
import { encodeMoem } from '../moem/encoding.js';
import { Moem } from '../moem/moem.js';
import { type ChangeSet, type ComplexChange, NOTHING, type Origin } from '../oem/change.js';
import { RequestError } from '../oem/errors.js';
import { firstWorldOf, WorldHistory } from './worlds.js';

/** The views that are wanted beside the DOEM database. */
export interface ViewNeeds {
  readonly moem: boolean;
  readonly evo?: boolean;
  /** The worlds in which Chorel is to see a multidimensional source. */
  readonly worlds: readonly string[];
  /** How records are matched from one poll to the next within each of those worlds. */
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
  private readonly moemView: Moem | undefined;
  private readonly evoView: EvoGraph<Doem> | undefined;
  private readonly worlds: ReadonlyMap<string, WorldHistory>;
  private readonly encodings = new Map<string, Doem>();

  constructor(origin: Origin | Checkpoint = NOTHING, needs: ViewNeeds = DOEM_ONLY) {
    this.doem = new Doem(origin);
    this.names = new ChangeNames(origin.clock);
    this.moemView = needs.moem || needs.worlds.length ? new Moem(origin) : undefined;
    this.evoView = needs.evo ? new EvoGraph(this.doem) : undefined;
    this.worlds = new Map(needs.worlds.map((world) => [world, new WorldHistory(world, this.moem, needs.rules)]));
  }

  get moem(): Moem {
    if (!this.moemView) throw new Error('these views were made without the MOEM');
    return this.moemView;
  }

  get evo(): EvoGraph<Doem> {
    if (!this.evoView) throw new Error('these views were made without the evo-graph');
    return this.evoView;
  }

  provides({ moem, evo, worlds }: ViewNeeds): boolean {
    return (
      (!evo || this.evoView !== undefined) &&
      (!moem || this.moemView !== undefined) &&
      worlds.every((world) => this.worlds.has(world))
    );
  }

  group(change: ComplexChange): void {
    this.names.group(change);
    this.evoView?.group(change);
  }

  /**
   * Applies a change set to every view, and returns it as it is to be stored. `complete` adds what can be worked out only
   * once the DOEM database has the change set.
   */
  apply(given: ChangeSet, complete?: () => Pick<ChangeSet, 'changes' | 'copies'>): ChangeSet {
    this.doem.apply(given);
    const changeSet = complete ? { ...given, ...complete() } : given;
    this.names.apply(changeSet);
    this.evoView?.follow(changeSet);
    this.moemView?.apply(changeSet);
    for (const world of this.worlds.values()) world.follow(changeSet);
    if (this.encodings.size) this.encodings.clear();
    return changeSet;
  }

  /** The database that Chorel asks: the source itself or, if that is multidimensional, one world of it. */
  forChorel(world: string | undefined): Doem {
    const { dimensions } = this.doem;
    const example = firstWorldOf(dimensions ?? []);
    if (world === undefined) {
      if (!dimensions) return this.doem;
      throw new RequestError(
        `this history is multidimensional, so Chorel needs a world, such as ${example}; or use MQL`,
      );
    }
    const history = this.worlds.get(world);
    if (!history) throw new Error(`these views were made without the world ${world}`);
    return history.checked(example);
  }

  /** The history encoded in plain OEM. A multidimensional one has only its MOEM to encode, unless a world is given. */
  encoding(model: 'doem' | 'moem', world: string | undefined): Doem {
    const encode = (): Doem =>
      model === 'moem' || (this.doem.dimensions && world === undefined)
        ? new Doem(encodeMoem(this.moem).origin)
        : encodeInOem(this.forChorel(world)).oem;
    const key = `${model} ${world}`;
    const encoding = this.encodings.get(key) ?? encode();
    this.encodings.set(key, encoding);
    return encoding;
  }
}
