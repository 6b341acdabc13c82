import type { Doem } from '../../doem/doem.js';
import type { DoemNode } from '../../doem/node.js';
import { lastSeen, snapshotAt, textAt } from '../../doem/snapshot.js';
import { type Document, toDocument } from '../../oem/document.js';
import { valueOf } from '../../oem/graph.js';
import type { Time } from '../../oem/time.js';
import { C, type Value } from '../../oem/value.js';
import { Found } from '../datum.js';

/** The database that a query runs on. */
export interface ChorelDatabase {
  readonly doem: Doem;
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
