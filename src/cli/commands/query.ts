import { basename } from 'node:path';
import { formatMssd } from '../../moem/mssd.js';
import { textTable, toReadableTable } from '../../notify/table.js';
import { counted, printable } from '../../oem/text.js';
import { parseQuery } from '../../query/languages.js';
import type { Query } from '../../query/query.js';
import { QueryError } from '../../query/syntax.js';
import { writeLabel } from '../../query/write.js';
import { openHistory, timeIn } from '../../service/histories/open-history.js';
import { openOthers } from '../../service/histories/other-histories.js';
import { QuerySession, type QuerySessionOptions } from '../../service/histories/query-session.js';
import type { Runtime } from '../../service/runtime.js';
import { formatCsv } from '../csv.js';
import { reportFailure } from '../failure.js';
import { paint, print, printData, printJson, screenWidth } from '../terminal.js';

interface QueryFlags extends Omit<QuerySessionOptions, 'until' | 'others'> {
  readonly with?: readonly string[];
  readonly at?: string;
  readonly explain?: boolean;
  readonly json?: boolean;
  readonly csv?: boolean;
  readonly format?: 'table' | 'json' | 'csv' | 'mssd';
}

async function answer(
  session: QuerySession,
  query: Query,
  { explain, format, json = format === 'json', csv = format === 'csv' }: QueryFlags,
): Promise<void> {
  if (explain) {
    const plan = await session.explain(query);
    return json ? printJson({ plan }) : print(printable(plan.join('\n')));
  }
  if (format === 'mssd' && !json && !csv) return printData(formatMssd(await session.graph(query)));
  const rows = await session.rows(query);
  if (json) return printJson({ rows });
  if (csv) return rows.length ? printData(formatCsv(rows)) : undefined;
  if (rows.length) print(textTable(toReadableTable(rows), screenWidth()));
  print(paint('dim', `(${counted(rows.length, 'row')})`));
}

function unfinished(text: string, flags: QueryFlags): boolean {
  try {
    parseQuery(text, flags);
    return false;
  } catch (error) {
    return error instanceof QueryError && error.offset >= text.trimEnd().length;
  }
}

export async function query(
  runtime: Runtime,
  reference: string,
  text: string | undefined,
  flags: QueryFlags,
): Promise<void> {
  const given = text === undefined ? undefined : parseQuery(text, flags);
  const history = await openHistory(runtime, reference);
  const session = new QuerySession(runtime, history, {
    ...flags,
    until: timeIn(history, flags.at),
    others: await openOthers(flags.with, (other) => openHistory(runtime, other)),
  });
  if (given) return answer(session, given, flags);
  const { readQueries } = await import('../prompt.js');
  const words = (await session.labels()).map(writeLabel).map(printable);
  for await (const typed of readQueries({
    title: basename(reference),
    words,
    unfinished: (start) => unfinished(start, flags),
  })) {
    try {
      await answer(session, parseQuery(typed, flags), flags);
    } catch (error) {
      reportFailure(error);
      // A slip at the prompt is no failure of the command.
      if (process.stdin.isTTY) process.exitCode = 0;
    }
  }
}
