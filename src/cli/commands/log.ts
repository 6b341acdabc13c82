import type { Extract } from '../../oem/block.js';
import { counted, oneLine } from '../../oem/text.js';
import { parseDuration, type Time } from '../../oem/time.js';
import { changeLog, type PollChanges } from '../../service/histories/change-log.js';
import { openHistory, timeIn } from '../../service/histories/open-history.js';
import type { Runtime } from '../../service/runtime.js';
import { changeLine } from '../change.js';
import { flushed, paint, print, printJson } from '../terminal.js';
import { changedBlockLines, productLines } from '../text.js';

/** In a terminal; a file or a pipe gets every change, whole. */
const MOST_CHANGES = 30;

interface LogFlags {
  readonly path?: string;
  readonly since?: string;
  readonly until?: string;
  readonly json?: boolean;
}

function pollLines({ changes, named = [], blocks }: PollChanges, extract: Extract | undefined): string[] {
  const count = (blocks ?? changes).length;
  const most = process.stdout.isTTY && count > MOST_CHANGES ? MOST_CHANGES : Infinity;
  const lines = blocks
    ? changedBlockLines(blocks.slice(0, most))
    : changes.slice(0, most).flatMap(extract === 'product' ? productLines : changeLine);
  return [
    ...named.slice(0, most).map(({ change, on }) => `* ${paint('bold', oneLine(change))} on ${oneLine(on)}`),
    ...lines,
    ...(count > most ? [`… and ${counted(count - most, 'more change')}`] : []),
  ];
}

export async function log(
  runtime: Runtime,
  reference: string,
  given: string | undefined,
  flags: LogFlags,
): Promise<void> {
  const { json, path = given } = flags;
  const history = await openHistory(runtime, reference);
  const timeOf = (text: string | undefined): Time | undefined => {
    const ago = text === undefined || history.clock !== 'dates' ? undefined : parseDuration(text.replace(/ ago$/, ''));
    return ago === undefined ? timeIn(history, text) : runtime.now() - ago;
  };
  let polls = 0;
  for await (const poll of changeLog(history, { since: timeOf(flags.since), until: timeOf(flags.until), path })) {
    const { at, changes, named, blocks } = poll;
    if (json) printJson({ at, changes, named });
    // Blocks that only came to stand under another heading have not changed.
    else if (blocks?.length === 0) continue;
    else print([paint('bold', String(at)), ...pollLines(poll, history.extract).map((text) => `  ${text}`)].join('\n'));
    polls++;
    await flushed();
  }
  if (!polls && !json)
    print(path === undefined ? 'No changes.' : oneLine(`No change concerns "${path}"; "qss labels" lists the paths.`));
}
