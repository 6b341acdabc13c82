// Log entries as compact JSON. docs/store.md describes the format.
import type { Checkpoint } from '../doem/doem.js';
import { isChangeSet, type LogEntry } from '../doem/log.js';
import { isNodeOperation, type Operation } from '../oem/change.js';
import type { Oid } from '../oem/graph.js';
import type { Time } from '../oem/time.js';
import { C, type Value } from '../oem/value.js';

type StoredValue = string | number | boolean | null | { readonly int?: string };

type StoredOperation =
  /** Creates the next identifier with the value, and adds an arc to it from the identifier that is `up` less. */
  | readonly [up: number, label: string, value: StoredValue]
  | readonly [kind: 'next', id: number]
  | readonly [kind: 'creNode' | 'updNode', node: Oid, value: StoredValue]
  | readonly [kind: 'addArc' | 'remArc', parent: Oid, label: string, child: Oid];

/** A log entry as it is stored. A poll that changed nothing is stored as just its time. */
export type StoredEntry = Time | { readonly at?: Time; readonly ops?: readonly StoredOperation[] };

function encodeValue(value: Value): StoredValue {
  return value === C ? {} : typeof value === 'bigint' ? { int: String(value) } : value;
}

function decodeValue(value: StoredValue): Value {
  if (typeof value !== 'object' || value === null) return value;
  return value.int === undefined ? C : BigInt(value.int);
}

function encodeOperations(ops: readonly Operation[]): StoredOperation[] {
  const stored: StoredOperation[] = [];
  let next = 0;
  for (let i = 0; i < ops.length; i++) {
    const op = ops[i]!;
    const arc = ops[i + 1];
    if (
      op[0] === 'creNode' &&
      arc?.[0] === 'addArc' &&
      arc[3] === op[1] &&
      typeof op[1] === 'number' &&
      typeof arc[1] === 'number'
    ) {
      if (op[1] !== next) stored.push(['next', op[1]]);
      stored.push([op[1] - arc[1], arc[2], encodeValue(op[2])]);
      next = op[1] + 1;
      i++;
    } else stored.push(isNodeOperation(op) ? [op[0], op[1], encodeValue(op[2])] : op);
  }
  return stored;
}

function decodeOperations(stored: readonly StoredOperation[]): Operation[] {
  const ops: Operation[] = [];
  let next = 0;
  for (const op of stored) {
    if (op[0] === 'next') next = op[1];
    else if (op.length === 4) ops.push(op);
    else if (typeof op[0] === 'string') ops.push([op[0], op[1], decodeValue(op[2])]);
    else {
      ops.push(['creNode', next, decodeValue(op[2])], ['addArc', next - op[0], op[1], next]);
      next++;
    }
  }
  return ops;
}

export function encodeEntry(entry: LogEntry | Checkpoint): StoredEntry {
  if (!('ops' in entry)) return entry as StoredEntry;
  const idle =
    isChangeSet(entry) &&
    !('root' in entry) &&
    !entry.ops.length &&
    !entry.layouts.length &&
    entry.id === undefined &&
    !entry.dimensions;
  return idle ? entry.at : { ...entry, ops: encodeOperations(entry.ops) };
}

export function decodeEntry(stored: StoredEntry): LogEntry {
  if (typeof stored === 'number') return { at: stored, ops: [], layouts: [] };
  return (stored.ops ? { ...stored, ops: decodeOperations(stored.ops) } : stored) as LogEntry;
}

export function storedTimeOf(stored: StoredEntry): Time | undefined {
  return typeof stored === 'number' ? stored : stored.at;
}

export function isStoredComplexChange(stored: StoredEntry): boolean {
  return typeof stored !== 'number' && !stored.ops;
}
