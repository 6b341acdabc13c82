import { messageOf, RequestError, WorkError } from '../../oem/errors.js';
import { compareFiles, type CompareOptions } from '../../service/histories/compare.js';
import type { Runtime } from '../../service/runtime.js';
import { changeLine } from '../change.js';
import { setExitCode } from '../failure.js';
import { print, printData, printJson } from '../terminal.js';
import { changedBlockLines } from '../text.js';

const DIFFERENT = 1;

interface DiffFlags extends Omit<CompareOptions, 'keys'> {
  readonly key?: readonly string[];
  readonly json?: boolean;
  readonly html?: boolean;
}

function keyOf(written: string): [label: string, fields: string[]] {
  const [, label, fields] = /^([^=]+)=(.+)$/.exec(written) ?? [];
  if (!label || !fields)
    throw new RequestError(`--key takes LABEL=FIELD, such as item=id, and "${written}" is not that`);
  return [label, fields.split(',').map((field) => field.trim())];
}

export async function diff(
  runtime: Runtime,
  old: string,
  next: string,
  { key = [], json, html, ...options }: DiffFlags,
): Promise<void> {
  try {
    const comparison = await compareFiles(runtime, [old, next], {
      ...options,
      keys: Object.fromEntries(key.map(keyOf)),
    });
    const { changes, blocks } = comparison;
    if (html) printData(await comparison.html());
    else if (json) printJson({ same: !changes.length, changes });
    else if (changes.length) print((blocks ? changedBlockLines(blocks) : changes.map(changeLine)).join('\n'));
    if (changes.length) setExitCode(DIFFERENT);
  } catch (error) {
    // Here the exit code 1 means that the documents differ.
    throw error instanceof WorkError ? new RequestError(messageOf(error)) : error;
  }
}
