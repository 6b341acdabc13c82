// The rows of `on: changed` for a text that `source.extract` has read: one for each block that was edited.
import { type RecordTests, testsOnRecord } from './condition.js';

/** The parts of one select. */
export interface SelectParts {
  readonly columns: readonly string[];
  readonly from: readonly string[];
  readonly conditions: readonly string[];
}

const OLD_LINKS = 'R.<at t[-1]>links';
const RELINKED = '(exists(R.<add at t[0]>links) or exists(R.<rem at t[0]>links))';

/**
 * The selects that find the edited blocks. A block gives no row if only its heading differs, because renaming a heading
 * is one change, which the heading's own block reports. `range` binds R to the blocks, and `shown` are further columns.
 */
export function editedBlocks(range: string, shown: readonly string[], tests: RecordTests): SelectParts[] {
  const columns = (field: string, old: string, next: string, before: string[], after: string[] = []): string[] => [
    ...new Set([
      'R.heading',
      ...before,
      ...shown,
      `"${field}" as field`,
      `${old} as old-value`,
      `${next} as new-value`,
      ...after,
    ]),
  ];
  const from = [range, 'R.text<upd at T from OV to NV>'];
  const ofText = testsOnRecord(tests, { old: 'OV', new: 'NV', field: 'R.text' });
  const ofLinks = [
    'not R.text<upd at t[0]>',
    'not R<cre at t[0]>',
    ...testsOnRecord(tests, { old: OLD_LINKS, new: 'R.links', field: 'R.links' }),
  ];
  const relinked = (annotation: string, conditions: string[]): SelectParts => ({
    columns: columns('links', OLD_LINKS, 'R.links', ['R.text']).map((column, i) => (i ? column : `distinct ${column}`)),
    from: [range, `R.<${annotation} at T>links`],
    conditions: [...conditions, ...ofLinks],
  });
  return [
    { columns: columns('text', 'OV', 'NV', []), from, conditions: [`not ${RELINKED}`, ...ofText] },
    {
      columns: columns('text', 'OV', 'NV', [], [`${OLD_LINKS} as old-links`, 'R.links as new-links']),
      from,
      conditions: [RELINKED, ...ofText],
    },
    relinked('add', []),
    relinked('rem', ['not exists(R.<add at t[0]>links)']),
  ];
}
