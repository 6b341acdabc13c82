import { statSync } from 'node:fs';
import { counted } from '../../notify/message.js';
import { RequestError } from '../../oem/errors.js';
import type { Context } from '../../service/context.js';
import { importHistory, type ImportResult, importVersions } from '../../service/import.js';
import { gitVersions } from '../../sources/git.js';
import { readHistory } from '../../sources/history.js';
import { fileVersions } from '../../sources/versions.js';
import { print, printJson, progressBar } from '../terminal.js';

interface ImportFlags {
  readonly git?: string;
  readonly path?: string;
  readonly force?: boolean;
  readonly newer?: boolean;
  readonly json?: boolean;
}

async function importFrom(
  context: Context,
  name: string,
  paths: string[],
  { git, path, force, newer }: ImportFlags,
): Promise<ImportResult> {
  const subscription = context.workspace.subscription(name);
  const progress = progressBar('importing');
  if (git !== undefined && path !== undefined && !paths.length) {
    const { versions, close } = await gitVersions(git, path);
    return importVersions(context, subscription, versions, { force, newer, progress }).finally(close);
  }
  const [first] = paths;
  if (first === undefined || git !== undefined || path !== undefined) {
    throw new RequestError('import takes files, a folder or a history file, or else --git REPO with --path FILE');
  }
  const history =
    paths.length === 1 && statSync(first, { throwIfNoEntry: false })?.isFile() && (await readHistory(first));
  if (history) return importHistory(context, name, history, progress);
  return importVersions(context, subscription, fileVersions(paths), { force, newer, progress });
}

export async function importCommand(
  context: Context,
  name: string,
  paths: string[],
  flags: ImportFlags,
): Promise<void> {
  const result = await importFrom(context, name, paths, flags);
  if (flags.json) return printJson(result);
  const { polls, changed, skipped } = result;
  print(
    `${name}: imported ${counted(polls, 'version')}, ${changed} with changes${skipped ? `; skipped ${skipped}` : ''}.`,
  );
}
