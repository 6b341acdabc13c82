import { type ChangeSet, type ComplexChange, idsOf } from '../oem/change.js';
import type { Oid } from '../oem/graph.js';
import { type Clock, START, type Time } from '../oem/time.js';

export const BASIC_CHANGES = ['create', 'add', 'remove', 'update', 'clone'];
export const CHANGE_NAME_RULE = `a complex change's name is not empty, and none of ${BASIC_CHANGES.join(', ')}`;
export const isChangeName = (name: string): boolean => name !== '' && !BASIC_CHANGES.includes(name);

/** The names and objects of the complex changes, by time, for callers that do not need a whole evo-graph. */
export class ChangeNames {
  private readonly named = new Map<Time, (readonly [name: string, on: Oid])[]>();
  private readonly times = new Map<string, Time>();

  constructor(private readonly clock: Clock) {}

  at(time: Time): readonly (readonly [name: string, on: Oid])[] {
    return this.named.get(time) ?? [];
  }

  has(id: string): boolean {
    return this.times.has(id);
  }

  apply(changeSet: ChangeSet): void {
    const { at, ops, id, changes } = changeSet;
    if (ops.length || id !== undefined) for (const each of idsOf(changeSet, this.clock)) this.times.set(each, at);
    if (changes) this.named.set(at, [...changes]);
  }

  group({ change, id, on, of }: ComplexChange): void {
    const at = of.reduce((last, part) => Math.max(last, this.times.get(part) ?? START), START);
    if (this.has(id)) return;
    this.times.set(id, at);
    this.named.set(at, [...this.at(at), [change, on]]);
  }
}
