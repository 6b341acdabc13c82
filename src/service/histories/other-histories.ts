// Opens the histories that a query is asked with, beside its own.
import { basename } from 'node:path';
import { NAME } from '../../config/schema.js';
import { RequestError } from '../../oem/errors.js';
import { writeLabel } from '../../query/write.js';
import type { HistoryReader } from './open-history.js';

/** The names that mean something else at the start of a path. */
const TAKEN = /^(db|now|start|t)$/i;

/** Splits `NAME=HISTORY`. With no name given, it is the subscription's, or the file's up to its first point. */
export function splitReference(written: string): { name: string; reference: string } {
  const [, given, reference = written] = /^([^=/\\]+)=(.+)$/.exec(written) ?? [];
  return { name: given ?? basename(reference).replace(/\..*/, ''), reference };
}

/** Opens each history by `open`, and returns them by the names that their roots have in the query. */
export async function openOthers(
  written: readonly string[] = [],
  open: (reference: string) => Promise<HistoryReader>,
): Promise<Map<string, HistoryReader>> {
  const others = new Map<string, HistoryReader>();
  for (const { name, reference } of written.map(splitReference)) {
    const history = await open(reference);
    if (others.has(name)) throw new RequestError(`two histories are named "${name}"; write NAME=${reference}`);
    if (!NAME.test(name) || TAKEN.test(name) || writeLabel(name) !== name)
      throw new RequestError(`a path cannot start with "${name}"; name that history, as in other=${reference}`);
    others.set(name, history);
  }
  return others;
}
