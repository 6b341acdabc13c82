// A multidimensional source, seen in one of its worlds.
import { diffGraph } from '../diff/graph.js';
import type { InferredKeys } from '../diff/infer.js';
import type { MatchRules } from '../diff/rules.js';
import { Doem } from '../doem/doem.js';
import { type Context, intersect, LAST, period, TIME } from '../moem/context.js';
import type { Moem } from '../moem/moem.js';
import { reduce } from '../moem/reduction.js';
import { constraintsOf, parseSpecifier, type Space, SpecifierError } from '../moem/space.js';
import { type ChangeSet, type Dimension, NOTHING, originOf } from '../oem/change.js';
import { diagnostic } from '../oem/diagnostic.js';
import { RequestError } from '../oem/errors.js';

/** The world in which each dimension has its first value, as a user would write it. */
export function firstWorldOf(dimensions: readonly Dimension[]): string {
  return `[${dimensions.map(({ name, values }) => `${name}=${values[0]}`).join(', ')}]`;
}

/** Reads a context as the user gave it, with or without its brackets. */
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
export class WorldHistory {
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

  /** The latest snapshot in this world. Returns undefined while the source lacks the world's dimensions or values. */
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

  /** The world's database. Throws unless the world is one that Chorel can ask. */
  checked(example: string): Doem {
    const { world, doem } = this;
    const { context, namesTime } = readWorld(world, this.moem);
    if (namesTime) throw new RequestError('a world for Chorel names no time');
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
