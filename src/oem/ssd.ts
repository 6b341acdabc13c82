import { diagnostic, syntaxFault } from './diagnostic.js';
import { WorkError } from './errors.js';
import { type Declaration, parse, type SsdSyntax } from './grammar.js';
import { NO_LISTS, type OemArc, type OemNode, type Oid, reachable, toOid } from './graph.js';
import { formatJson, tooDeep } from './json.js';
import { C, type Value } from './value.js';

function invalid(text: string, offset: number, message: string): WorkError {
  return new WorkError(`not a valid ssd-expression at ${diagnostic(text, offset, message)}`);
}

/** A parsed ssd-expression whose syntax and references are valid. The caller interprets its contexts. */
export interface SsdReading {
  readonly declarations: readonly Declaration[];
  readonly contexts: readonly { readonly label: string; readonly offset: number }[];
  /** Builds the graph. An object with no `&identifier` is given one: `_1`, `_2`, ... */
  readonly build: (contextLabel?: (written: string) => string) => OemNode;
}

function isReference(part: SsdSyntax): part is SsdSyntax & { readonly oid: string } {
  return part.oid !== undefined && part.atom === undefined && !part.arcs;
}

export function readSsd(text: string, maxDepth = Infinity): SsdReading {
  let parsed: ReturnType<typeof parse>;
  try {
    parsed = parse(text);
  } catch (error) {
    const { offset, message } = syntaxFault(text, error);
    throw invalid(text, offset, message);
  }
  const { declarations, root: syntax } = parsed;
  const all = new Map([[syntax, 0]]);
  const defined = new Map<string, SsdSyntax>();
  for (const [part, depth] of all) {
    if (depth > maxDepth) throw tooDeep(maxDepth);
    for (const { child } of part.arcs ?? []) all.set(child, depth + 1);
    if (part.oid === undefined || isReference(part)) continue;
    if (defined.has(part.oid)) throw invalid(text, part.offset, `&${part.oid} is given a value twice`);
    defined.set(part.oid, part);
  }
  const contexts = [...all.keys()].flatMap(({ arcs = [] }) =>
    arcs.flatMap(({ label, offset }) => (offset === undefined ? [] : [{ label, offset }])),
  );
  return {
    declarations,
    contexts: contexts.sort((a, b) => a.offset - b.offset),
    build: (contextLabel = (written) => written) => build(text, syntax, defined, contextLabel),
  };
}

function build(
  text: string,
  syntax: SsdSyntax,
  defined: ReadonlyMap<string, SsdSyntax>,
  contextLabel: (written: string) => string,
): OemNode {
  let anonymous = 0;
  const newOid = (): string => {
    do anonymous++;
    while (defined.has(`_${anonymous}`));
    return `_${anonymous}`;
  };
  const nodes = new Map<SsdSyntax, OemNode & { arcs: OemArc[] }>();
  const nodeOf = (part: SsdSyntax): OemNode => {
    const definition = isReference(part) ? defined.get(part.oid) : part;
    if (!definition) throw invalid(text, part.offset, `&${part.oid} is never given a value`);
    const value: Value = definition.atom === undefined ? C : definition.atom;
    let node = nodes.get(definition);
    if (!node) {
      node = {
        id: toOid(definition.oid ?? newOid()),
        value,
        arcs: [],
        shape: definition.multidimensional ? 'facets' : NO_LISTS,
      };
      nodes.set(definition, node);
    }
    return node;
  };
  const root = nodeOf(syntax);
  for (const [part, node] of nodes) {
    // Arcs are a set, so an arc that is written twice is added once.
    const seen = new Set<string>();
    for (const { label: written, child } of part.arcs ?? []) {
      const label = part.multidimensional ? contextLabel(written) : written;
      const target = nodeOf(child);
      const arcKey = JSON.stringify([label, target.id]);
      if (seen.has(arcKey)) continue;
      seen.add(arcKey);
      node.arcs.push({ label, child: target });
    }
  }
  return root;
}

const LINE_WIDTH = 80;
const MAX_DEPTH = 2000;

function bareOr(text: string, bare: RegExp): string {
  return bare.test(text) ? text : JSON.stringify(text);
}

function formatOid(id: Oid): string {
  return `&${bareOr(String(id), /^[\p{L}\p{N}_-]+$/u)}`;
}

/**
 * Writes a database as an ssd-expression. Only shared objects are written with their identifiers, unless `ids` or
 * `exact` is set. `exact` also puts everything on one line.
 */
export function formatSsd(root: OemNode, { exact = false, ids = false } = {}): string {
  const referred = new Set([root]);
  const shared = new Set<OemNode>();
  for (const node of reachable(root)) {
    for (const { child } of node.arcs) {
      if (referred.has(child)) shared.add(child);
      else referred.add(child);
    }
  }
  const written = new Set<OemNode>();

  function write(node: OemNode, indent: string): string {
    if (written.has(node)) return formatOid(node.id);
    if (indent.length > 2 * MAX_DEPTH) throw new WorkError('the graph is too deep to write as an ssd-expression');
    written.add(node);
    const oid = exact || ids || shared.has(node) ? `${formatOid(node.id)} ` : '';
    if (node.value !== C) return oid + formatJson(node.value);
    const inner = `${indent}  `;
    const entity = node.shape === 'facets';
    const parts = node.arcs.map(
      ({ label, child }) => `${entity ? label : bareOr(label, /^[\p{L}\p{N}_@&-]+$/u)}: ${write(child, inner)}`,
    );
    const width = parts.reduce((sum, part) => sum + part.length + 2, indent.length + oid.length);
    const body =
      exact || width < LINE_WIDTH || !parts.length
        ? parts.join(', ')
        : `\n${inner}${parts.join(`,\n${inner}`)}\n${indent}`;
    return entity ? `${oid}<${body}>` : `${oid}{${body}}`;
  }

  return write(root, '');
}
