// A poll's changes as edits of single values, which is the form in which noise shows.
import { sample } from '../diff/infer.js';
import { Pairing } from '../diff/pairing.js';
import { isGeometry, LabelPath } from '../diff/rules.js';
import { pairSimilar } from '../diff/similarity.js';
import { printAt } from '../doem/changes.js';
import type { Annotated, Doem } from '../doem/doem.js';
import { type EventValue, type PollEvent, recordEvents } from '../doem/events.js';
import { arcsTo, describePath, labelPathOf, stepsOf } from '../doem/location.js';
import { type DoemArc, DoemNode, NONE } from '../doem/node.js';
import { type Document, getField, isAtom, isFields } from '../oem/document.js';
import { holdsList, ITEM } from '../oem/graph.js';
import { appendTo } from '../oem/multimap.js';
import type { Time } from '../oem/time.js';
import { type Atom, C } from '../oem/value.js';
import { withoutSpans } from './spans.js';

/** Where an edited member stood in its list, before and after, counted from 0. */
export interface Places {
  readonly old: number;
  readonly new: number;
  readonly size: number;
}

export interface ValueEdit {
  readonly at: Time;
  /** The record that the value is in, or else the root. */
  readonly record: DoemNode;
  /** The dotted labels from the root to the value. */
  readonly path: string;
  readonly old: Atom;
  readonly new: Atom;
  /** The value is itself a member of a list, such as a line. */
  readonly isMember: boolean;
  /** The diff took the edit for one member gone and another come. */
  readonly isReplacement: boolean;
  /** The places of the nearest list member around the value. Few edits are ever asked for them. */
  places(): Places | undefined;
  /** Where the value is, such as `shelter[4711].objectid`. */
  describe(): string;
}

export interface PollEdits {
  readonly at: Time;
  readonly edits: readonly ValueEdit[];
  /** The records that came or went, or changed in more than their values. */
  readonly others: ReadonlySet<DoemNode>;
}

const MOST_REPLACED = 2000;

const arcsOfEvent = ({ toRecord, toField }: PollEvent): DoemArc[] => [...toRecord, ...toField];
const isListed = ({ parent, label }: DoemArc): boolean => holdsList(parent.shape, label);
const isNode = (value: EventValue): value is DoemNode => value instanceof DoemNode;

/** A text without what varies in noise, by which a line that went is known in the one that came. */
const outlineOf = (text: Document): string | undefined => (typeof text === 'string' ? withoutSpans(text) : undefined);

/** Calls `see` for each value that differs. Returns false if the two differ in more than their values. */
function compareValues(
  old: Document | undefined,
  next: Document | undefined,
  path: string,
  see: (path: string, old: Atom, next: Atom) => void,
): boolean {
  if (isAtom(old) && isAtom(next)) {
    if (old !== next) see(path, old, next);
    return true;
  }
  if (Array.isArray(old) && Array.isArray(next))
    return old.length === next.length && old.every((member, i) => compareValues(member, next[i], path, see));
  if (!isFields(old) || !isFields(next)) return false;
  const labels = [...new Set([...Object.keys(old), ...Object.keys(next)])];
  return labels
    .map((label) => compareValues(getField(old, label), getField(next, label), `${path}.${label}`, see))
    .every(Boolean);
}

class EditReader {
  readonly edits: ValueEdit[] = [];
  readonly others = new Set<DoemNode>();
  private readonly positions = new Map<string, Map<DoemArc, number>>();

  constructor(
    private readonly doem: Doem,
    private readonly at: Time,
  ) {}

  private recordOf({ toRecord }: PollEvent): DoemNode {
    return toRecord.at(-1)?.child ?? this.doem.root;
  }

  private positionsAt({ parent, label }: DoemArc, time: Time): Map<DoemArc, number> {
    const key = `${parent.id} ${time} ${label}`;
    const known = this.positions.get(key);
    if (known) return known;
    const members = parent.layoutAt(time).arcs.filter((arc) => arc.label === label);
    const positions = new Map(members.map((arc, i) => [arc, i]));
    this.positions.set(key, positions);
    return positions;
  }

  private placesOf(before: DoemArc | undefined, after: DoemArc | undefined): Places | undefined {
    if (!before || !after) return undefined;
    const now = this.positionsAt(after, this.at);
    const [old, next] = [this.positionsAt(before, this.at - 1).get(before), now.get(after)];
    return old === undefined || next === undefined ? undefined : { old, new: next, size: now.size };
  }

  updated(event: PollEvent): void {
    const { at, doem } = this;
    const record = this.recordOf(event);
    const node = event.new;
    if (!isNode(node)) return void this.others.add(record);
    const old = node.valueAt(at - 1);
    const next = node.valueAt(at);
    if (old === C || next === C) return void this.others.add(record);
    const told = arcsOfEvent(event);
    // An event names an element for its text, and `ignore` must leave the element's attributes.
    const arcs = told.at(-1)?.child === node ? told : arcsTo(node, doem.root);
    const member = arcs.findLast(isListed);
    this.edits.push({
      at,
      record,
      path: labelPathOf(arcs),
      old,
      new: next,
      isMember: member?.child === node,
      isReplacement: false,
      places: () => this.placesOf(member, member),
      describe: () => describePath(stepsOf(told)),
    });
  }

  private replaced(gone: PollEvent, come: PollEvent, old: Document, next: Document): void {
    const arcs = arcsOfEvent(come);
    const record = this.recordOf(come);
    const start = labelPathOf(arcs);
    const isWhole = compareValues(old, next, start, (path, before, after) =>
      this.edits.push({
        at: this.at,
        record,
        path,
        old: before,
        new: after,
        isMember: path === start,
        isReplacement: true,
        places: () => this.placesOf(arcsOfEvent(gone).at(-1), arcs.at(-1)),
        describe: () => describePath(stepsOf(arcs)) + path.slice(start.length),
      }),
    );
    if (!isWhole) this.others.add(record);
  }

  /** Finds, among the members that left and entered one list, those that were only edited. */
  cameAndWent(events: readonly PollEvent[]): void {
    const { at } = this;
    const gone = events.flatMap((event) => (isNode(event.old) ? [{ event, node: event.old }] : []));
    const come = events.flatMap((event) => (isNode(event.new) ? [{ event, node: event.new }] : []));
    const left = new Set(events);
    if (gone.length && come.length && events.length <= MOST_REPLACED) {
      const olds = gone.map(({ node }) => printAt(node, at - 1));
      const news = come.map(({ node }) => printAt(node, at));
      for (const [i, j] of pairEdited(olds, news)) {
        const [before, after] = [gone[i]!.event, come[j]!.event];
        this.replaced(before, after, olds[i]!, news[j]!);
        left.delete(before);
        left.delete(after);
      }
    }
    for (const event of left) this.others.add(this.recordOf(event));
  }
}

function pairEdited(olds: readonly Document[], news: readonly Document[]): [old: number, next: number][] {
  if (!news.every(isAtom)) return pairSimilar(olds, news, sample(olds), new LabelPath({ watch: 'all' }, ITEM));
  const pairing = new Pairing(olds.length, news.length);
  // Lines that differ only in a time are edits of one line only if no other line has their words.
  return pairing
    .groups(olds.map(outlineOf), news.map(outlineOf))
    .flatMap(({ olds: [old, ...more], news: [next, ...others] }): [number, number][] =>
      old === undefined || next === undefined || more.length || others.length || outlineOf(news[next]!) === undefined
        ? []
        : [[old, next]],
    );
}

export function editsOf(doem: Doem, poll: Annotated): PollEdits {
  const reader = new EditReader(doem, poll.at);
  const byList = new Map<string, PollEvent[]>();
  for (const event of recordEvents(doem, poll, { isNested: () => false, isOrdered: isGeometry })) {
    const last = arcsOfEvent(event).at(-1);
    if (!last || (event.old !== undefined && event.new !== undefined)) reader.updated(event);
    else appendTo(byList, `${last.parent.id} ${last.label}`, event);
  }
  for (const events of byList.values()) reader.cameAndWent(events);
  return { at: poll.at, edits: reader.edits, others: reader.others };
}

/** The values that the current snapshot has at a path, up to a number of them. `*` stands for any label. */
export function valuesAt({ root }: Doem, path: string, most: number): Atom[] {
  const values: Atom[] = [];
  const visit = (node: DoemNode, rest: string): void => {
    if (!rest && node.value !== C) values.push(node.value);
    for (const { label, child } of rest ? node.arcs : NONE) {
      if (values.length >= most) return;
      const step = rest.startsWith('*.') ? '*' : label;
      if (rest === step || rest.startsWith(`${step}.`)) visit(child, rest.slice(step.length + 1));
    }
  };
  visit(root, path);
  return values;
}
