import { counted, oneLine } from '../../notify/text.js';
import { parseDuration, type Time } from '../../oem/time.js';
import { changeLog } from '../../service/histories/change-log.js';
import { openHistory, timeIn } from '../../service/histories/inspect.js';
import type { Runtime } from '../../service/runtime.js';
import { changeLine } from '../change.js';
import { flushed, paint, print, printJson } from '../terminal.js';

/** In a terminal; a file or a pipe gets every change, whole. */
const MOST_CHANGES = 30;

interface LogFlags {
  readonly path?: string;
  readonly since?: string;
  readonly until?: string;
  readonly json?: boolean;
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
  for await (const { at, changes, named } of changeLog(history, {
    since: timeOf(flags.since),
    until: timeOf(flags.until),
    path,
  })) {
    polls++;
    if (json) printJson({ at, changes, named });
    else {
      const shown = process.stdout.isTTY ? changes.slice(0, MOST_CHANGES) : changes;
      const more =
        shown.length < changes.length ? [`… and ${counted(changes.length - shown.length, 'more change')}`] : [];
      const names = (named ?? [])
        .slice(0, shown.length < changes.length ? MOST_CHANGES : undefined)
        .map(({ change, on }) => `* ${paint('bold', oneLine(change))} on ${oneLine(on)}`);
      print(
        [paint('bold', String(at)), ...[...names, ...shown.map(changeLine), ...more].map((text) => `  ${text}`)].join(
          '\n',
        ),
      );
    }
    await flushed();
  }
  if (!polls && !json)
    print(path === undefined ? 'No changes.' : oneLine(`No change concerns "${path}"; "qss labels" lists the paths.`));
}
