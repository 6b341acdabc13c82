import type { Doem } from '../../doem/doem.js';
import type { DoemNode } from '../../doem/node.js';
import { lastSeen, snapshotAt, textAt } from '../../doem/snapshot.js';
import { type Document, toDocument } from '../../oem/document.js';
import { holdsList, valueOf } from '../../oem/graph.js';
import type { Time } from '../../oem/time.js';
import { C, type Value } from '../../oem/value.js';
import { type Datum, Found } from '../datum.js';
import type { KeyFields } from '../options.js';

/** The database that a query runs on. */
export interface ChorelDatabase {
  readonly doem: Doem;
  readonly keyFields?: KeyFields | undefined;
  /**
   * The database is an OEM encoding. The encoding's own labels start with `&`, and a wildcard matches them only if it
   * starts with `&` too.
   */
  readonly encoded?: boolean;
  /**
   * Maps an object of the encoding to the object that it encodes. It is set where results are to show the originals.
   */
  readonly decode?: (match: ChorelMatch) => ChorelMatch | undefined;
}

/** An object that a path reached. After `<at TIME>`, `at` is set and the object is seen as it was at that time. */
export class ChorelMatch extends Found {
  constructor(
    readonly subject: ChorelDatabase,
    readonly node: DoemNode,
    readonly label: string,
    readonly at?: Time,
  ) {
    super();
  }

  get identity(): object {
    return this.node;
  }

  asAt(time: Time | undefined): ChorelMatch {
    return time === this.at ? this : new ChorelMatch(this.subject, this.node, this.label, time);
  }

  value(): Value {
    return this.at === undefined ? valueOf(this.node) : textAt(this.node, this.at);
  }

  /** The field as it prints within this object, and so at the same time. */
  override field(label: string): Datum {
    const { subject, node, at } = this;
    const { arcs, shape } = at === undefined ? node : node.layoutAt(at);
    const found = arcs
      .filter((arc) => arc.label === label)
      .map(({ child }) => new ChorelMatch(subject, child, label, at));
    return holdsList(shape, label) || found.length > 1 ? found : (found[0] ?? null);
  }

  override decoded(): ChorelMatch {
    return this.subject.decode?.(this) ?? this;
  }

  /** The object as it was at the time `at` or, without that, as it is now, or as it last was if it has been removed. */
  print(): Document {
    const { node } = this;
    if (node.value !== C && !node.updates) return node.value;
    const time = this.at ?? lastSeen(node, this.subject.doem.root);
    return toDocument(time === Infinity ? node : snapshotAt(node, time));
  }
}
