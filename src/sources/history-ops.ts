// The operations of a history file. MOEM's seven are held as OEM's four: a multidimensional node is a complex object
// with the shape `facets`, and a context edge is an arc from one, with its specifier for a label.
import type { Doem } from '../doem/doem.js';
import { equal } from '../moem/context.js';
import { withUndeclared } from '../moem/mssd.js';
import { mergeDimensions, parseSpecifier, Space } from '../moem/space.js';
import { type Dimension, type Edit, isNodeOperation, type Layout, type Operation } from '../oem/change.js';
import { suggestion } from '../oem/diagnostic.js';
import { type Document, isAtom, isFields } from '../oem/document.js';
import { RequestError } from '../oem/errors.js';
import { type Oid, toOid } from '../oem/graph.js';
import { formatJson } from '../oem/json.js';
import { checkEdit } from '../oem/validity.js';
import { C } from '../oem/value.js';

/** For each name of an operation: the OEM operation that it is held as, and whether it concerns a multidimensional node. */
const NAMES = {
  creNode: ['creNode', false],
  updNode: ['updNode', false],
  addArc: ['addArc', false],
  remArc: ['remArc', false],
  createCNode: ['creNode', false],
  updateCNode: ['updNode', false],
  createMNode: ['creNode', true],
  addEEdge: ['addArc', false],
  remEEdge: ['remArc', false],
  addCEdge: ['addArc', true],
  remCEdge: ['remArc', true],
} as const;

type OperationName = keyof typeof NAMES;

export function fail(message: string): never {
  throw new RequestError(message);
}

export function listOf(value: Document | undefined, key: string): Document[] {
  return Array.isArray(value) ? value : fail(`"${key}" should be a list`);
}

export function oidOf(value: Document | undefined): Oid {
  return typeof value === 'string' || typeof value === 'number'
    ? toOid(value)
    : fail(`${formatJson(value)} is not an identifier`);
}

function parseOperation(written: Document): { name: OperationName; op: Operation } {
  const [first, id, second, third, ...rest] = Array.isArray(written) ? written : [];
  if (typeof first !== 'string' || !Object.hasOwn(NAMES, first)) {
    fail(
      `${formatJson(written)} is not an operation${typeof first === 'string' ? suggestion(first, Object.keys(NAMES)) : ''}`,
    );
  }
  const name = first as OperationName;
  const [kind, multidimensional] = NAMES[name];
  if (kind === 'addArc' || kind === 'remArc') {
    if (typeof second === 'string' && third !== undefined && !rest.length)
      return { name, op: [kind, oidOf(id), second, oidOf(third)] };
    fail(`${formatJson(written)} should read ["${name}", PARENT, ${multidimensional ? 'CONTEXT' : 'LABEL'}, CHILD]`);
  }
  const complex = multidimensional ? second === undefined : isFields(second) && !Object.keys(second).length;
  if (third === undefined && (complex || (!multidimensional && isAtom(second))))
    return { name, op: [kind, oidOf(id), isAtom(second) ? second : C] };
  return fail(
    `${formatJson(written)} should read ["${name}", ID${multidimensional ? ']' : ', VALUE], where a value is atomic or {}'}`,
  );
}

function dimensionsOf(written: Document): Dimension[] {
  const wrong = (): never => fail('"dimensions" should map each name to the list of its values');
  return Object.entries(isFields(written) ? written : wrong()).map(([name, values]) => ({
    name,
    values:
      Array.isArray(values) && values.length
        ? values.map((value) => (isAtom(value) ? String(value) : wrong()))
        : wrong(),
  }));
}

/** Reads one change set's operations, and checks that they are valid for the database. */
export class OperationReader {
  constructor(
    private readonly doem: Doem,
    private readonly layouts: readonly Layout[],
    private readonly declared: Document | undefined,
  ) {}

  read(written: readonly Document[]): Edit {
    const { doem, declared } = this;
    const all = written.map(parseOperation);
    const created = all.flatMap(({ name, op }): Layout[] => (name === 'createMNode' ? [[op[1], 'facets']] : []));
    const laidOut = new Set(this.layouts.map(([id]) => id));
    const layouts = [...created.filter(([id]) => !laidOut.has(id)), ...this.layouts];
    const entities = new Set(layouts.flatMap(([id, shape]) => (shape === 'facets' ? [id] : [])));
    const specifiers = all.flatMap(({ name, op }) => (name.endsWith('CEdge') ? [parseSpecifier(op[2] as string)] : []));
    const dimensions = withUndeclared(
      mergeDimensions(doem.dimensions ?? [], declared === undefined ? [] : dimensionsOf(declared)),
      specifiers,
    );
    const space = new Space(dimensions, doem.clock);

    const names = new Map<Operation, OperationName>();
    const resolve = (name: OperationName, op: Operation): Operation => {
      const isEntity = entities.has(op[1]) || doem.node(op[1])?.shape === 'facets';
      if (op[0] !== 'creNode' && isEntity !== NAMES[name][1] && (isEntity || doem.node(op[1]) || name === 'addCEdge')) {
        fail(`${name} is not valid for ${op[1]}, which is ${isEntity ? 'a' : 'no'} multidimensional node`);
      }
      if (isNodeOperation(op) || !isEntity) return op;
      const label = space.normalize(parseSpecifier(op[2]));
      const same = doem
        .node(op[1])
        ?.arcs.find((arc) => arc.child.id === op[3] && equal(space.read(arc.label), space.read(label)));
      return [op[0], op[1], same?.label ?? label, op[3]];
    };
    const ops = all.map(({ name, op }) => {
      const resolved = resolve(name, op);
      names.set(resolved, name);
      return resolved;
    });
    const grown =
      (entities.size || declared !== undefined || doem.dimensions) &&
      formatJson(dimensions) !== formatJson(doem.dimensions);
    const edit = { ops, layouts, ...(grown && { dimensions }) };
    checkEdit(doem, edit, (op) => names.get(op)!);
    return edit;
  }
}

/** Writes the operations of one edit after another, by MOEM's names once the history is multidimensional. */
export class OperationWriter {
  private readonly entities = new Set<Oid>();
  private multidimensional = false;

  write({ ops, layouts, dimensions }: Edit): { ops: Document[]; layouts: Layout[]; dimensions: Document | undefined } {
    this.multidimensional ||= dimensions !== undefined;
    for (const [id, shape] of layouts) if (shape === 'facets') this.entities.add(id);
    const created = new Set(ops.flatMap(([kind, id]) => (kind === 'creNode' ? [id] : [])));
    const names = Object.entries(NAMES).slice(this.multidimensional ? 4 : 0);
    return {
      ops: ops.map((op) => {
        const isEntity = this.entities.has(op[1]);
        const [name] = names.find(([, [kind, multidimensional]]) => kind === op[0] && multidimensional === isEntity)!;
        if (!isNodeOperation(op)) return [name, String(op[1]), op[2], String(op[3])];
        return isEntity ? [name, String(op[1])] : [name, String(op[1]), op[2] === C ? {} : op[2]];
      }),
      layouts: layouts.filter(([id, shape, order]) => shape !== 'facets' || order || !created.has(id)),
      dimensions: dimensions && Object.fromEntries(dimensions.map(({ name, values }) => [name, [...values]])),
    };
  }
}
