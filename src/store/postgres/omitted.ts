import type { OmittedEntries } from '../../doem/log.js';
import type { RunSql } from './database.js';
import { onlyRow } from './only-row.js';

/** How many rows are measured to estimate the size of a run of rows. */
const SAMPLE_SIZE = 200;

/** Describes the rows of qss.log from the number `from` up to, but not including, `to`. It asks only when it is asked. */
export function omittedRows(query: RunSql, name: string, from: number, to: number): OmittedEntries {
  return {
    async bytes() {
      const rows = await query<{ mean: number }>(
        `select coalesce(avg(octet_length(entry)), 0)::float8 as mean from qss.log
         where name = $1 and number = any(array(select generate_series($2::int, $3::int - 1, $4::int)))`,
        [name, from, to, Math.ceil((to - from) / SAMPLE_SIZE)],
      );
      return onlyRow(rows).mean * (to - from);
    },
    async hasComplexChanges() {
      // The search has no upper end, so that it also finds the complex changes of a log that has been replaced since.
      const rows = await query('select from qss.log where name = $1 and number >= $2 and at is null limit 1', [
        name,
        from,
      ]);
      return rows.length > 0;
    },
  };
}
