// Finds the selects whose rows for a record depend on that record alone, and on time only through the latest polls.
// If such a select gave no row for a record, it gives none at the next poll either, unless the record has changed.
import { TIME } from '../../moem/context.js';
import { constraintsOf } from '../../moem/space.js';
import type { Specifier } from '../../moem/specifier.js';
import {
  type CallExpression,
  type CheckedQuery,
  type Expression,
  isPolls,
  type PathRange,
  type QueryBlock,
  ROOT,
  type Slot,
  slotUses,
  visitExpression,
} from '../algebra.js';
import { isComparison } from '../compare.js';
import type { Move } from './dialect.js';

export interface PerRecord {
  /** The steps from the root to the record. Nothing else in the query uses the objects on the way. */
  readonly steps: readonly PathRange<Move>[];
  /** The changes after the polling time `t[-back]` can matter to the rows. */
  readonly back: number;
}

/** How many polls back the specifiers look. Returns undefined if one names a time in another way, such as by a date. */
function pollsBackIn(specifiers: readonly Specifier[]): number | undefined {
  const words = specifiers
    .flatMap(constraintsOf)
    .filter(({ dimension }) => dimension.text === TIME)
    .flatMap(({ ranges }) => ranges.flatMap(({ from, to }) => [from?.text ?? 'start', to?.text ?? 'now']));
  const backs = words.map((word) => /^(?:t\[\s*-?\s*(\d+)\s*\]|start|now)$/i.exec(word));
  return backs.every((match) => match !== null) ? Math.max(0, ...backs.map(([, back = 0]) => Number(back))) : undefined;
}

/**
 * How many polls back a block's expressions look. Returns undefined unless each polling time is only compared with an
 * end of a context that a path has bound: anything else, such as a deadline in the data, can pass with no change.
 */
function pollsBackInBlock(block: QueryBlock<Move>): number | undefined {
  const boundByPaths = new Set<Slot>();
  const compared = new Set<Expression<Move>>();
  const backs: (number | undefined)[] = [];
  const isEnd = (part: Expression<Move>): part is CallExpression<Move> =>
    part.kind === 'call' && /^(since|until)$/.test(part.name);
  visitExpression(
    { kind: 'exists', block },
    {
      block({ ranges }) {
        for (const range of ranges) if (range.kind === 'path') for (const slot of range.binds) boundByPaths.add(slot);
      },
      expression(part) {
        if (part.kind === 'call' && isComparison(part.name) && part.args.some(isEnd))
          for (const side of part.args) compared.add(side);
        if (part.kind === 'poll' || part.kind === 'now') {
          // A context that starts at a polling time shows that poll's own change, which a facet of that time does not.
          const back = part.kind === 'poll' && part.back < Infinity ? part.back : 0;
          backs.push(compared.has(part) ? back + 1 : undefined);
        }
        const isComputed = isEnd(part) && !part.args.every((arg) => arg.kind === 'slot' && boundByPaths.has(arg.slot));
        if (isComputed || isPolls(part)) backs.push(undefined);
      },
    },
  );
  return backs.every((back) => back !== undefined) ? Math.max(0, ...backs) : undefined;
}

/** Whether a step matches an object whatever the facets of the objects above it are, and so however they change. */
function ignoresFacetsAbove({ cover: { specifier, tracked }, explicit, terms }: Move): boolean {
  const isOneTime = (each: Specifier): boolean =>
    each.clauses.length === 1 &&
    constraintsOf(each).some(
      ({ dimension, negated, ranges: [range, other] }) =>
        dimension.text === TIME && !negated && !other && range?.from && range.from.text === range.to?.text,
    );
  return !tracked && !explicit && !terms.length && (!specifier || specifier.pattern || isOneTime(specifier));
}

function stepsToRecord(block: QueryBlock<Move>): PathRange<Move>[] {
  const uses = slotUses({ kind: 'exists', block });
  const steps: PathRange<Move>[] = [];
  let end = ROOT;
  for (const range of block.ranges) {
    if (range.kind !== 'path' || range.from !== end) continue;
    if (uses.get(end) !== 1 || !ignoresFacetsAbove(range.step)) break;
    steps.push(range);
    end = range.to;
  }
  return steps.slice(0, steps.findLastIndex(({ step }) => step.kind === 'edge') + 1);
}

/** Returns undefined if a record's rows may depend on more. `specifiers` are all that the query's text has. */
export function perRecordOf(query: CheckedQuery<Move>, specifiers: readonly Specifier[]): PerRecord | undefined {
  // A limit stops before every record has been looked at.
  if (query.kind !== 'select' || query.limit !== undefined) return undefined;
  const steps = stepsToRecord(query.block);
  const backs = [pollsBackIn(specifiers), pollsBackInBlock(query.block)];
  if (query.grouping || !steps.length || !backs.every((back) => back !== undefined)) return undefined;
  return { steps, back: Math.max(...backs) };
}
