import { NAME, NAME_RULE } from '../../config/schema.js';
import { RequestError } from '../../oem/errors.js';
import { RENAMED } from '../polling/renamed.js';
import type { Runtime } from '../runtime.js';

export interface Names {
  readonly from: string;
  readonly to: string;
  /** The name that the settings stand under. It is `to` if the user has renamed the file already. */
  readonly own: string;
}

export async function checkNames({ workspace, store }: Runtime, from: string, to: string): Promise<Names> {
  if (!NAME.test(to)) throw new RequestError(`"${to}" cannot be a subscription's name: ${NAME_RULE}`);
  const stored = await store.names();
  if (!workspace.has(from) && !(NAME.test(from) && stored.includes(from))) {
    const renamed = store.blobs(RENAMED);
    const isDone = (await renamed.keys()).includes(from) && (await renamed.get(from)) === to;
    throw isDone ? new RequestError(`"${from}" has been renamed to "${to}" already`) : workspace.unknown(from);
  }
  if (from === to) throw new RequestError(`"${from}" has that name already`);
  // Some file systems do not tell capitals from small letters.
  if (from.toLowerCase() === to.toLowerCase())
    throw new RequestError('the names differ only in their capitals; rename it by way of a third name');
  const taken = workspace.names().find((name) => name.toLowerCase() === to.toLowerCase());
  if (taken !== undefined && (workspace.has(from) || taken !== to))
    throw new RequestError(`there is a subscription "${taken}" already`);
  if (taken === undefined && !workspace.has(from))
    throw new RequestError(`"${from}" has only a history, and there is no subscription "${to}" to give it to`);
  return { from, to, own: taken ?? from };
}
