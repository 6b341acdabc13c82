import { ANY_LABEL, summarizeLabels } from '../../doem/summary.js';
import { clip, oneLine } from '../../oem/text.js';
import { DOEM_ONLY } from '../../query/views.js';
import { writeLabel } from '../../query/write.js';
import { viewsOf } from '../../service/histories/load-views.js';
import { openHistory } from '../../service/histories/open-history.js';
import type { Runtime } from '../../service/runtime.js';
import { printColumns, printJson } from '../terminal.js';

const LONGEST_EXAMPLE = 40;

export async function labels(runtime: Runtime, reference: string, { json }: { json?: boolean }): Promise<void> {
  const summaries = summarizeLabels((await viewsOf(await openHistory(runtime, reference), DOEM_ONLY)).doem).map(
    (summary) => ({
      ...summary,
      path: summary.path.map((label) => (label === ANY_LABEL ? label : writeLabel(label))).join('.'),
    }),
  );
  if (json) return printJson({ labels: summaries }, 2);
  const lines = summaries.map(({ path, types, list, now, ever, updates, example = '' }) =>
    [path, `${list ? 'list of ' : ''}${types.join(', ')}`, now, ever, updates, clip(String(example), LONGEST_EXAMPLE)]
      .map(String)
      .map(oneLine),
  );
  printColumns(['path', 'type', 'now', 'ever', 'updates', 'example'], lines);
}
