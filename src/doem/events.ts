// What a poll did to the records of a history. Each change is told once, at the nearest record.
import { holdsList, TEXT } from '../oem/graph.js';
import type { Time } from '../oem/time.js';
import { C } from '../oem/value.js';
import { topmost } from './changes.js';
import type { Annotated, Doem } from './doem.js';
import { arcsTo, labelPathOf } from './location.js';
import type { DoemArc, DoemNode } from './node.js';

/** Says which objects are records. Each function gets a dotted path from the root. */
export interface RecordRules {
  /** If it is set, the records are the objects at these paths, and a change outside them is no event. */
  readonly only?: ((path: string) => boolean) | undefined;
  /** The members of these lists are records even within another record. So are the members of a tree. */
  readonly isNested: (path: string) => boolean;
  /** The members of these lists are together one value, as a point's coordinates are, unless they are objects. */
  readonly isOrdered: (path: string) => boolean;
  /** If it is set, only these fields of a record count, with all that is within them. */
  readonly fields?: readonly string[] | undefined;
}

/** A field at one time: an object, the members of a list, or undefined if it was not there. */
export type EventValue = DoemNode | readonly DoemNode[] | undefined;

export interface PollEvent {
  readonly event: 'added' | 'removed' | 'changed';
  readonly at: Time;
  /** The arcs from the root to the record. A change outside all records has none. */
  readonly toRecord: readonly DoemArc[];
  /** For `changed`, the arcs from the record to the field. */
  readonly toField: readonly DoemArc[];
  readonly old: EventValue;
  readonly new: EventValue;
}

/** The labels by which the nodes of a tree hold the next level, which make even the nodes of its last level records. */
export const isBranchLabel = (label: string): boolean =>
  /^(children|child_?nodes|kids|replies|sub_?(items|categories|folders|sections|tasks))$/i.test(label);

const childrenAt = (node: DoemNode, time: Time): readonly DoemArc[] => node.layoutAt(time).arcs;

class PollEvents {
  readonly events: PollEvent[] = [];
  /** The lists that have been told as one value, by the object that holds them. */
  private readonly toldLists = new Map<DoemNode, Set<string>>();

  constructor(
    private readonly doem: Doem,
    private readonly at: Time,
    private readonly rules: RecordRules,
  ) {}

  /** XML does not mark a list of one, which is known by the label and by the members that it had before. */
  private isListed({ parent, label, present }: DoemArc): boolean {
    if (holdsList(parent.shape, label)) return true;
    if (!this.doem.vocabulary.lists.has(label)) return false;
    return !present || (parent.everRemoved?.some((arc) => arc.label === label) ?? false);
  }

  /** The index of the arc into a list that is one value, or -1 if the path leads through none. */
  private valueListIn(arcs: readonly DoemArc[]): number {
    return arcs.findIndex((arc, i) => {
      if ((arc.child.value === C && arc.child.shape !== 'list') || !this.isListed(arc)) return false;
      // A bare list that is not the root is a row within a list.
      return (i > 0 && arc.parent.shape === 'list') || this.rules.isOrdered(labelPathOf(arcs.slice(0, i + 1)));
    });
  }

  /** For each record on a path, outermost first, how many arcs lead to it. */
  private recordDepths(arcs: readonly DoemArc[]): number[] {
    const { only, isNested } = this.rules;
    const valueList = this.valueListIn(arcs);
    const depths: number[] = [];
    const labels = new Set<string>();
    for (const [i, arc] of (valueList < 0 ? arcs : arcs.slice(0, valueList)).entries()) {
      const { label, child } = arc;
      const path = (): string => labelPathOf(arcs.slice(0, i + 1));
      const isBranch = (): boolean => labels.has(label) || isBranchLabel(label) || holdsList(child.shape, label);
      const isInnerRecord = (): boolean => child.value === C && (isBranch() || isNested(path()));
      if (only ? only(path()) : this.isListed(arc) && (!depths.length || isInnerRecord())) {
        depths.push(i + 1);
        labels.add(label);
      }
    }
    return depths;
  }

  private isRecord(arcs: readonly DoemArc[]): boolean {
    return arcs.length > 0 && this.recordDepths(arcs).at(-1) === arcs.length;
  }

  private holdsRecords(arcs: readonly DoemArc[], time: Time): boolean {
    const inner = childrenAt(arcs.at(-1)?.child ?? this.doem.root, time).map((arc) => [...arcs, arc]);
    return inner.some((path) => this.isRecord(path) || this.holdsRecords(path, time));
  }

  /** Tells of an object that came or went. One that holds records, and is none, is told record by record. */
  arc(kind: 'add' | 'rem', arcs: readonly DoemArc[], node: DoemNode): void {
    const time = kind === 'add' ? this.at : this.at - 1;
    const [old, next] = kind === 'add' ? [undefined, node] : [node, undefined];
    const depths = this.recordDepths(arcs);
    if (depths.at(-1) === arcs.length) {
      const event = kind === 'add' ? 'added' : 'removed';
      this.events.push({ event, at: this.at, toRecord: arcs, toField: [], old, new: next });
      // A field that is watched may be the very list that the record is in.
      if (this.rules.fields && depths.length > 1) this.fieldChange(arcs, depths.slice(0, -1), old, next, false);
    } else if (this.holdsRecords(arcs, time)) {
      for (const inner of childrenAt(node, time)) this.arc(kind, [...arcs, inner], inner.child);
    } else this.change(arcs, old, next);
  }

  update(arcs: readonly DoemArc[], node: DoemNode): void {
    const isComplex = (time: Time): boolean => node.valueAt(time) === C;
    const time = [this.at - 1, this.at].find(isComplex);
    if (time === undefined || this.isRecord(arcs) || !this.holdsRecords(arcs, time))
      return this.change(arcs.length > 1 && arcs.at(-1)?.label === TEXT ? arcs.slice(0, -1) : arcs, node, node);
    for (const inner of childrenAt(node, time))
      this.arc(time === this.at ? 'add' : 'rem', [...arcs, inner], inner.child);
    // An empty value, which stands for no records, adds nothing to their coming or going.
    const atom = node.valueAt(time === this.at ? this.at - 1 : this.at);
    if (atom === null || atom === '') return;
    this.change(arcs, time === this.at ? node : undefined, time === this.at ? undefined : node);
  }

  private change(arcs: readonly DoemArc[], old: EventValue, next: EventValue): void {
    const depths = this.recordDepths(arcs);
    if (this.rules.only && !depths.length) return;
    const valueList = this.valueListIn(arcs);
    const into = arcs[valueList];
    if (!into) return this.fieldChange(arcs, depths, old, next, true);

    const { parent, label } = into;
    const told = this.toldLists.get(parent) ?? new Set();
    if (told.has(label)) return;
    this.toldLists.set(parent, told.add(label));
    const membersAt = (time: Time): EventValue => {
      const members = childrenAt(parent, time).flatMap((arc) => (arc.label === label ? [arc.child] : []));
      const wasThere = arcs.slice(0, valueList).every((arc) => arc.presentAt(time));
      return wasThere && members.length ? members : undefined;
    };
    // The cells of a row are the row itself, and not a field of it.
    const end = parent.shape === 'list' ? valueList : valueList + 1;
    this.fieldChange(arcs.slice(0, end), depths, membersAt(this.at - 1), membersAt(this.at), true);
  }

  /**
   * Tells of a change at the end of the arcs, if it is to a field that is watched. With `looksWithin`, an object that came
   * or went stands for the watched fields within it.
   */
  private fieldChange(
    arcs: readonly DoemArc[],
    depths: readonly number[],
    old: EventValue,
    next: EventValue,
    looksWithin: boolean,
  ): void {
    const { at } = this;
    const { fields } = this.rules;
    const tell = (depth: number): void => {
      const [toRecord, toField] = [arcs.slice(0, depth), arcs.slice(depth)];
      this.events.push({ event: 'changed', at, toRecord, toField, old, new: next });
    };
    if (!fields) return tell(depths.at(-1) ?? 0);
    const isWatchedFrom = (depth: number): boolean =>
      fields.some((field) => `${labelPathOf(arcs.slice(depth))}.`.startsWith(`${field}.`));
    const depth = depths.findLast(isWatchedFrom);
    if (depth !== undefined) return tell(depth);
    // Outside all records, a field is found at any depth.
    if (!depths.length && arcs.some((_, start) => isWatchedFrom(start))) return tell(0);

    const node = arcs.at(-1)?.child;
    if (!looksWithin || !node) return;
    for (const arc of old === node ? childrenAt(node, at - 1) : []) this.change([...arcs, arc], arc.child, undefined);
    for (const arc of next === node ? childrenAt(node, at) : []) this.change([...arcs, arc], undefined, arc.child);
  }
}

/** The events of one poll. At the poll that starts a history, records are added and nothing has changed. */
export function recordEvents(doem: Doem, poll: Annotated, rules: RecordRules): PollEvent[] {
  const { at } = poll;
  const { added, removed, updated } = topmost(poll);
  const found = new PollEvents(doem, at, rules);
  const arcsThrough = (arc: DoemArc): DoemArc[] => [...arcsTo(arc.parent, doem.root), arc];
  for (const arc of added) found.arc('add', arcsThrough(arc), arc.child);
  for (const arc of removed) found.arc('rem', arcsThrough(arc), arc.child);
  for (const node of updated) found.update(arcsTo(node, doem.root), node);
  const isFirst = !doem.partial && doem.times[0] === at && !childrenAt(doem.root, at - 1).length;
  return isFirst ? found.events.filter(({ event }) => event !== 'changed') : found.events;
}
