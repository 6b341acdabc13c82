import type { Doem } from '../../doem/doem.js';
import { arcsTo, describePath, type Namer, stepsOf } from '../../doem/location.js';
import type { EvoGraph } from '../../evo/graph.js';
import type { ChangeNode, ObjectVersion } from '../../evo/nodes.js';
import { reduceAt } from '../../evo/reduction.js';
import type { TimedNode } from '../../evo/source.js';
import { type Document, type Fields, setField, toDocument } from '../../oem/document.js';
import { formatJson } from '../../oem/json.js';
import { formatTime, type Time } from '../../oem/time.js';
import { C } from '../../oem/value.js';

const MOST_PARTS = 10;

export class RowWriter {
  constructor(
    private readonly graph: EvoGraph<Doem>,
    private readonly namer: Namer | undefined,
  ) {}

  /**
   * The row for a version. A complex object's fields have versions of their own, so the object is shown as it was
   * before the change that ended this version.
   */
  version({ object, end, touched }: ObjectVersion, label: string): Fields {
    const row: Fields = {};
    setField(row, label, this.valueAt(object.node, Math.min(end, touched - 1, object.until)));
    return row;
  }

  change(change: ChangeNode): Fields {
    const {
      name,
      at,
      object: { node },
      parts,
      details: { arc, id, origin },
    } = change;
    const { clock, root } = this.graph.doem;
    const row = { change: name, at: formatTime(at, clock), on: this.pathOf(node, root) || '/' };
    if (parts.length) {
      const more = parts.length > MOST_PARTS ? [`and ${parts.length - MOST_PARTS} more`] : [];
      return {
        ...row,
        ...(id !== undefined && { id }),
        of: [...parts.slice(0, MOST_PARTS).map((part) => this.brief(part, node)), ...more],
      };
    }
    if (!arc) return { ...row, old: this.valueAt(node, at - 1), new: this.valueAt(node, at) };
    const value: Fields =
      name === 'remove' ? { old: this.valueAt(arc.child, at - 1) } : { new: this.valueAt(arc.child, at) };
    return { ...row, label: arc.label, ...value, ...(origin !== undefined && { origin }) };
  }

  private brief({ name, at, object: { node }, parts, details: { arc } }: ChangeNode, within: TimedNode): string {
    if (parts.length) return name;
    const subject = arc?.child ?? node;
    const path = this.pathOf(subject, within) || this.pathOf(subject, subject.firstIncoming?.parent ?? subject);
    const [old, next] = [at - 1, at]
      .map((time) => subject.valueAt(time))
      .map((value) => (value === C ? '{…}' : formatJson(value)));
    return arc ? `${name} ${path}` : `${path}: ${old} → ${next}`;
  }

  private pathOf(node: TimedNode, within: TimedNode): string {
    const arcs = arcsTo(this.graph.doem.node(node.id)!, this.graph.doem.root);
    const steps = stepsOf(arcs, this.namer);
    const depth = stepsOf(arcs.slice(0, arcs.findIndex(({ child }) => child === within) + 1), this.namer).length;
    return describePath(steps.slice(depth));
  }

  private valueAt(node: TimedNode, time: Time): Document {
    const reduced = reduceAt(this.graph, time, this.graph.objectOf(node));
    return reduced ? toDocument(reduced) : null;
  }
}
