import { counted } from '../../notify/message.js';
import { oneLine } from '../../notify/table.js';
import type { Context } from '../../service/context.js';
import { parseDuration, type Time } from '../../oem/time.js';
import { changeLog, openHistory, timeIn } from '../../service/inspect.js';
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
  context: Context,
  reference: string,
  given: string | undefined,
  flags: LogFlags,
): Promise<void> {
  const { json, path = given } = flags;
  const history = await openHistory(context, reference);
  const timeOf = (text: string | undefined): Time | undefined => {
    const ago = text === undefined || history.clock !== 'dates' ? undefined : parseDuration(text.replace(/ ago$/, ''));
    return text === undefined ? undefined : ago === undefined ? timeIn(history, text) : context.now() - ago;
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
