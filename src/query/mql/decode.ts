import type { MoemEncoding } from '../../moem/encoding.js';
import type { Moem } from '../../moem/moem.js';
import type { MoemObject } from '../../moem/object.js';
import type { ChorelMatch } from '../chorel/match.js';
import { asText, Construct, type Datum, members, scalarOf } from '../datum.js';
import { AT_START, ContextValue, MqlMatch, type Trail } from './match.js';
import { RowSet, selectedPath } from './rows.js';

/** The reverse transformation: the rows of a translated query, in terms of the MOEM. */
export function decodeRows(rows: readonly Construct[], { decode, worlds }: MoemEncoding, moem: Moem): Construct[] {
  const list = (datum: Datum | undefined): readonly Datum[] => datum as readonly Datum[];
  const contextOf = (datum: Datum): ContextValue['context'] =>
    worlds.context(members(datum).map((world) => scalarOf(world) as number));
  const nodeOf = (datum: Datum | undefined): unknown => datum && decode.get((datum as ChorelMatch).node.id);

  function read(datum: Datum): Datum {
    if (!(datum instanceof Construct)) return datum;
    const { _context, _construct, _from, _labels, _entity, _facet, _trail } = Object.fromEntries(datum.fields);
    if (_context) return new ContextValue(contextOf(_context), moem.space);
    if (_from) return selectedPath(read(_from) as MqlMatch, _labels as string[]);
    if (_construct)
      return new Construct(
        list(_construct)
          .map(list)
          .map(([label = null, value = null]) => [asText(scalarOf(read(label))) ?? 'value', read(value)]),
      );
    const entity = nodeOf(_entity) as MoemObject;
    const trail = list(_trail).reduce<Trail | undefined>(
      (before, link) => ({ context: () => contextOf(link), before }),
      undefined,
    );
    const edge = moem.coverage.contextEdges(entity).find(({ facet }) => facet === nodeOf(_facet));
    return new MqlMatch(moem, entity, edge, '', { ...AT_START, trail });
  }

  const distinct = new RowSet<Construct>();
  // The translation selects one column, which holds the whole MQL row.
  for (const { fields } of rows) for (const [, row] of fields) distinct.add(read(row) as Construct);
  return distinct.values();
}
