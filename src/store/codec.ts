// Log entries as compact JSON. docs/store.md describes the format.
import type { Checkpoint } from '../doem/doem.js';
import { isChangeSet, type LogEntry } from '../doem/log.js';
import { isNodeOperation, type Operation } from '../oem/change.js';
import type { Oid } from '../oem/graph.js';
import type { Time } from '../oem/time.js';
import { C, type Value } from '../oem/value.js';
import { DamageError } from './store.js';

type StoredValue = string | number | boolean | null | { readonly int?: string };

type StoredOperation =
  /** Creates the next identifier with the value, and adds an arc to it from the identifier that is `up` less. */
  | readonly [up: number, label: string, value: StoredValue]
  | readonly [kind: 'next', id: number]
  | readonly [kind: 'creNode' | 'updNode', node: Oid, value: StoredValue]
  | readonly [kind: 'addArc' | 'remArc', parent: Oid, label: string, child: Oid];

/** A log entry as it is stored. A poll that changed nothing is stored as just its time. */
export type StoredEntry = Time | { readonly at?: Time; readonly ops?: readonly StoredOperation[] };

/** The stores' checks find damage to bytes. This is for an entry that is sound as JSON, as after an edit by hand. */
function malformed(part: string): never {
  throw new DamageError(
    `the history is damaged: an entry of its log has a malformed ${part}. Restore it from a backup`,
  );
}

const isOid = (id: unknown): boolean => typeof id === 'number' || typeof id === 'string';
const isList = (list: unknown): boolean => Array.isArray(list);
const isListOfLists = (list: unknown): boolean => Array.isArray(list) && list.every(isList);

function encodeValue(value: Value): StoredValue {
  return value === C ? {} : typeof value === 'bigint' ? { int: String(value) } : value;
}

function decodeValue(value: StoredValue): Value {
  if (typeof value !== 'object' || value === null) return value;
  const { int } = value;
  if (int === undefined) return isList(value) ? malformed('value') : C;
  return typeof int === 'string' && /^-?\d+$/.test(int) ? BigInt(int) : malformed('value');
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

function isOperation(op: unknown): boolean {
  if (!Array.isArray(op)) return false;
  const kind: unknown = op[0];
  if (typeof kind === 'number') return op.length === 3 && typeof op[1] === 'string';
  if (kind === 'creNode' || kind === 'updNode') return op.length === 3 && isOid(op[1]);
  if (kind === 'next') return op.length === 2 && typeof op[1] === 'number';
  const isArc = kind === 'addArc' || kind === 'remArc';
  return isArc && op.length === 4 && isOid(op[1]) && typeof op[2] === 'string' && isOid(op[3]);
}

/** Whether the fields are those of an origin, a change set or a complex change. */
function isEntry({ root, at, ops, layouts, change, id, on, of }: Readonly<Record<string, unknown>>): boolean {
  if (ops !== undefined)
    return isList(ops) && isListOfLists(layouts) && (root === undefined ? typeof at === 'number' : isOid(root));
  return at === undefined && typeof change === 'string' && typeof id === 'string' && isOid(on) && isList(of);
}

function fieldsOf(stored: Exclude<StoredEntry, Time>): typeof stored {
  return typeof stored === 'object' && stored !== null ? stored : malformed('form');
}

function decodeOperations(stored: readonly StoredOperation[]): Operation[] {
  const ops: Operation[] = [];
  let next = 0;
  for (const op of stored) {
    if (!isOperation(op)) malformed('operation');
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
  if (!isEntry(fieldsOf(stored))) malformed('form');
  return (stored.ops ? { ...stored, ops: decodeOperations(stored.ops) } : stored) as LogEntry;
}

export function storedTimeOf(stored: StoredEntry): Time | undefined {
  return typeof stored === 'number' ? stored : fieldsOf(stored).at;
}

export function isStoredComplexChange(stored: StoredEntry): boolean {
  return typeof stored !== 'number' && !fieldsOf(stored).ops;
}
