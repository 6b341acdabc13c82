// A history as the documents that were polled, so that they can be compared again by other rules.
import type { ChangeSet, Origin } from '../oem/change.js';
import { type Document, toSharedDocument } from '../oem/document.js';
import type { OemNode } from '../oem/graph.js';
import type { Time } from '../oem/time.js';
import { Doem } from './doem.js';
import type { Fold } from './log.js';

export interface StoredVersion {
  readonly at: Time;
  /** It is undefined if the poll changed nothing. Versions share the objects that did not change between them. */
  readonly document: Document | undefined;
}

export class Versions implements Fold {
  readonly doem: Doem;
  private readonly documents = new Map<OemNode, Document>();

  constructor(origin: Origin) {
    this.doem = new Doem(origin);
  }

  apply(changeSet: ChangeSet): void {
    const { doem, documents } = this;
    doem.apply(changeSet);
    const ids = [...changeSet.ops.map((op) => op[1]), ...changeSet.layouts.map(([id]) => id)];
    const touched = new Set(ids.flatMap((id) => doem.node(id) ?? []));
    for (const node of touched) {
      documents.delete(node);
      for (const { parent } of node.incoming()) touched.add(parent);
    }
  }

  get document(): Document {
    return toSharedDocument(this.doem.root, this.documents);
  }

  /** The version of the latest poll. Returns undefined before the first. */
  get latest(): StoredVersion | undefined {
    const at = this.doem.times.at(-1);
    if (at === undefined) return undefined;
    return { at, document: this.doem.annotated.at(-1)?.at === at ? this.document : undefined };
  }
}
