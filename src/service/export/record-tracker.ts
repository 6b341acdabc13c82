// Follows a DOEM database poll by poll, and reads again only the records above each change set's annotations.
import type { Annotated, Doem } from '../../doem/doem.js';
import type { DoemNode } from '../../doem/node.js';
import { toDocument } from '../../oem/document.js';
import type { OemNode } from '../../oem/graph.js';
import { nameOf } from '../../oem/naming.js';
import type { Time } from '../../oem/time.js';
import { C } from '../../oem/value.js';
import type { HistoryReader } from '../histories/open-history.js';
import { FlatField, flatten } from './fields.js';
import { type OutlineMember, type OutlineUpdate, RecordOutline } from './outline.js';
import { type LoggedRecord, RecordLog, type RecordState } from './record-log.js';
import { withReferences } from './references.js';

export type TrackedHistory = Pick<HistoryReader, 'rules' | 'namer' | 'foldedUntil'>;

export class RecordTracker {
  readonly log: RecordLog;
  private readonly outline: RecordOutline;
  private readonly topField = new FlatField();
  /** The present records by their object. An object that several lists share is a record of each. */
  private readonly present = new Map<OemNode, Map<OutlineMember, LoggedRecord>>();
  private outside: LoggedRecord | undefined;

  constructor(
    private readonly doem: Doem,
    private readonly history: TrackedHistory,
  ) {
    this.log = new RecordLog(doem.clock, history.foldedUntil);
    this.outline = new RecordOutline(doem.root, history.rules ?? {}, history.namer);
    this.logChanges(new Set(), this.outline.update());
  }

  /** Logs the poll that was just applied. `rearranged` has the objects whose order or shape it may have changed. */
  follow(at: Time, rearranged: Iterable<DoemNode>): void {
    this.log.beginPoll(at);
    const latest = this.doem.annotated.at(-1);
    const annotated: Annotated = latest?.at === at ? latest : { at, cre: [], upd: [], add: [], rem: [] };
    const parents = [...annotated.add, ...annotated.rem].map((arc) => arc.parent);
    // A new object hangs from an added arc of an old one, which stands for it.
    const edited = [...annotated.upd, ...parents, ...rearranged].filter((node) => node.created !== at);
    const touched = this.withAncestors(edited);
    this.logChanges(touched, touched.has(this.doem.root) ? this.outline.update(annotated) : undefined);
  }

  /** The objects and all that lie above them. In a tree, what lies above a record does not depend on it. */
  private withAncestors(nodes: readonly DoemNode[]): Set<DoemNode> {
    const found = new Set(nodes);
    for (const node of found) {
      if (this.doem.isTree && this.present.has(node)) continue;
      for (const arc of node.incoming()) if (arc.present) found.add(arc.parent);
    }
    return found;
  }

  private logChanges(touched: Set<DoemNode>, update: OutlineUpdate | undefined): void {
    const { added = [], removed = [] } = update ?? {};
    for (const member of removed) this.remove(member);
    // Every new record is known before any is read, since one may refer to another.
    for (const { node } of added) if (!this.present.has(node)) this.present.set(node, new Map());
    // An object that becomes a record, or ceases to be one, reads differently in the records that link to it.
    if (!this.doem.isTree)
      for (const node of this.withAncestors([...added, ...removed].map(({ node }) => node))) touched.add(node);

    for (const node of touched)
      for (const [member, record] of this.present.get(node) ?? []) this.log.update(record, this.read(member));
    for (const member of added)
      this.present.get(member.node)?.set(member, this.log.add(member.node.id, member.list, this.read(member)));
    if (update) this.logOutside({ key: undefined, values: flatten(update.outside, this.topField) });
  }

  private remove(member: OutlineMember): void {
    const records = this.present.get(member.node);
    const record = records?.get(member);
    if (record) this.log.remove(record);
    records?.delete(member);
    if (!records?.size) this.present.delete(member.node);
  }

  /** The record of what lies outside all lists begins when there is first something in it. */
  private logOutside(state: RecordState): void {
    if (this.outside) this.log.update(this.outside, state);
    else if (state.values.size) this.outside = this.log.add(this.doem.root.id, undefined, state);
  }

  private read({ node, list, ancestors }: OutlineMember): RecordState {
    const isElsewhere = (other: OemNode): boolean => this.present.has(other) || ancestors.some((own) => own === other);
    const document = toDocument(this.doem.isTree ? node : withReferences(node, isElsewhere));
    const key = this.history.namer?.(node, list) ?? (node.value === C ? nameOf(node) : node.value);
    return { key: key?.toString(), values: flatten(document, this.topField) };
  }
}
