import { statSync } from 'node:fs';
import { requireOwnHistory } from '../../config/follower.js';
import { RequestError } from '../../oem/errors.js';
import { counted } from '../../oem/text.js';
import { importHistory, type ImportResult, importVersions } from '../../service/histories/import.js';
import type { Runtime } from '../../service/runtime.js';
import { gitVersions } from '../../sources/git.js';
import { readHistory } from '../../sources/history.js';
import { fileVersions } from '../../sources/versions.js';
import { print, printHint, printJson, progressBar } from '../terminal.js';

interface ImportFlags {
  readonly git?: string;
  readonly path?: string;
  readonly force?: boolean;
  readonly newer?: boolean;
  readonly json?: boolean;
}

async function importFrom(
  runtime: Runtime,
  name: string,
  paths: string[],
  { git, path, force, newer }: ImportFlags,
  hint: (message: string) => void,
): Promise<ImportResult> {
  const subscription = runtime.workspace.subscription(name);
  requireOwnHistory(name, subscription.owner?.name, 'import into');
  const progress = progressBar('importing');
  if (git !== undefined && path !== undefined && !paths.length) {
    const { versions, close } = await gitVersions(git, path);
    return importVersions(runtime, subscription, versions, { force, newer, progress, hint }).finally(close);
  }
  const [first] = paths;
  if (first === undefined || git !== undefined || path !== undefined) {
    throw new RequestError('import takes files, a folder or a history file, or else --git REPO with --path FILE');
  }
  const history =
    paths.length === 1 && statSync(first, { throwIfNoEntry: false })?.isFile() && (await readHistory(first));
  if (history) return importHistory(runtime.store, name, history, progress);
  return importVersions(runtime, subscription, fileVersions(paths), { force, newer, progress, hint });
}

export async function importCommand(
  runtime: Runtime,
  name: string,
  paths: string[],
  flags: ImportFlags,
): Promise<void> {
  const hints: string[] = [];
  const result = await importFrom(runtime, name, paths, flags, (each) => hints.push(each));
  const { polls, changed, skipped } = result;
  if (flags.json) printJson(result);
  else
    print(
      `${name}: imported ${counted(polls, 'version')}, ${changed} with changes${skipped ? `; skipped ${skipped}` : ''}.`,
    );
  hints.forEach(printHint);
}
