import { open, readFile } from 'node:fs/promises';
import type { LogEntry } from '../doem/log.js';
import { RequestError } from '../oem/errors.js';
import { decode } from './decode.js';
import { causeOf } from './fetch.js';
import { opensHistoryFile, readHistoryFile } from './history-file.js';

/** Enough for a first line that puts a sizeable `initial` before its `format`. */
const START_BYTES = 1024 * 1024;

async function linesOf(file: string): Promise<string[] | undefined> {
  const handle = await open(file);
  const { buffer, bytesRead } = await handle.read(Buffer.alloc(START_BYTES)).finally(() => handle.close());
  const text = async (bytes: Buffer): Promise<string> => (await decode({ bytes }, undefined, () => undefined)).text;
  if (!opensHistoryFile(await text(buffer.subarray(0, bytesRead)))) return undefined;
  return (await text(await readFile(file))).split(/\r\n|\n|\r/);
}

/** The validated entries of a history file. Returns undefined if the file is not a history file. */
export async function readHistory(file: string): Promise<LogEntry[] | undefined> {
  const lines = await linesOf(file).catch((error: unknown) => {
    throw new RequestError(`cannot read ${file}: ${causeOf(error)}`);
  });
  return lines && readHistoryFile(lines, file).entries;
}
