import { holdsBlocks } from '../doem/blocks.js';
import type { Doem } from '../doem/doem.js';
import type { Namer } from '../doem/location.js';
import type { DoemNode } from '../doem/node.js';
import type { ChangeNames } from '../evo/names.js';
import { RequestError } from '../oem/errors.js';
import { toOid } from '../oem/graph.js';
import { formatTime, START, type Time } from '../oem/time.js';
import { catchUp } from '../service/histories/cache.js';
import { type History, storedHistory, timeIn, viewsOf } from '../service/histories/inspect.js';
import type { ViewNeeds, Views } from '../query/views.js';
import type { Runtime } from '../service/runtime.js';
import { unhurried } from '../service/threads/pace.js';

/** As the API gives and takes it. */
export type Stamp = string | number;

/** How many whole histories a thread keeps for those who are looking at them. */
const MOST_KEPT = 3;
const kept = new Map<string, Views>();

/** A stored history whose whole views come from memory, brought up to date. */
export async function keptHistory(runtime: Runtime, name: string): Promise<History> {
  const history = await storedHistory(runtime, name);
  const whole = async (needs: ViewNeeds): Promise<Views> => {
    const key = JSON.stringify([name, needs]);
    let views = kept.get(key);
    kept.delete(key);
    if (!views || !(await catchUp(runtime.store, name, await runtime.store.head(name), views, unhurried)))
      views = await viewsOf(history, needs);
    if (kept.set(key, views).size > MOST_KEPT) kept.delete(kept.keys().next().value!);
    return views;
  };
  return { ...history, whole };
}

/** A history as a person looks at it: in one world, if it has several. */
export class Subject {
  private constructor(
    readonly history: History,
    readonly doem: Doem,
    /** All the worlds together. */
    readonly source: Doem,
    readonly world: string | undefined,
    readonly names: ChangeNames,
  ) {}

  static async open(runtime: Runtime, name: string, asked?: string): Promise<Subject> {
    const history = await keptHistory(runtime, name);
    const { doem, names } = await viewsOf(history, { moem: false, worlds: [] });
    if (!doem.dimensions) return new Subject(history, doem, doem, undefined, names);
    const world =
      asked ?? `[${doem.dimensions.map(({ name: dimension, values }) => `${dimension}=${values[0]}`).join(', ')}]`;
    return new Subject(
      history,
      (await viewsOf(history, { moem: false, worlds: [world] })).forChorel(world),
      doem,
      world,
      names,
    );
  }

  get namer(): Namer | undefined {
    return this.history.namer;
  }

  /** Whether it is a text that `source.extract` has read. */
  get holdsBlocks(): boolean {
    return holdsBlocks(this.doem, this.history.extract);
  }

  stamp(time: Time): Stamp {
    return formatTime(time, this.doem.clock);
  }

  /** By default, the latest time and the moment before it. */
  span({ from, to }: { from?: string | undefined; to?: string | undefined }): [from: Time, to: Time] {
    const end = to === undefined ? (this.doem.times.at(-1) ?? START) : timeIn(this.history, to);
    return [from === undefined ? end - 1 : timeIn(this.history, from), end];
  }

  node(id: string | undefined): DoemNode {
    const node = id === undefined ? this.doem.root : this.doem.node(toOid(id));
    if (!node) throw new RequestError(`the history has no object ${id}`);
    return node;
  }
}
