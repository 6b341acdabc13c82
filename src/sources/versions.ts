import { createReadStream, readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { RequestError } from '../oem/errors.js';
import { parseTime, type Time } from '../oem/time.js';
import { type Body, collect, tooLarge } from './body.js';
import { causeOf } from './fetch.js';

/** An earlier version of a source. */
export interface PastVersion {
  readonly name: string;
  readonly at: Time;
  read(maxBytes: number): Body | Promise<Body>;
}

/** A time within a file's name: `20250127T153000Z`, `2025-01-27T15-30-00`, `2025-01-27` or `20250127`. */
function timeInName(name: string): Time | undefined {
  const parts =
    /(?<!\d)((?:19|20)\d\d)-?(\d\d)-?(\d\d)(?:[T_ -]?(\d\d)[-:.]?(\d\d)(?:[-:.]?(\d\d)(\.\d{3})?)?(Z|\+\d\d:?\d\d)?)?(?!\d)/.exec(
      name,
    );
  if (!parts) return undefined;
  const [, year, month, day, hour = '00', minute = '00', second = '00', fraction = '', zone = ''] = parts;
  return parseTime(`${year}-${month}-${day}T${hour}:${minute}:${second}${fraction}${zone}`);
}

function filesIn(path: string): string[] {
  if (!statSync(path).isDirectory()) return [path];
  const visible = readdirSync(path, { withFileTypes: true }).filter(
    (entry) => !entry.isDirectory() && !entry.name.startsWith('.'),
  );
  const byName = new Intl.Collator('en', { numeric: true });
  return visible.map(({ name }) => join(path, name)).sort((a, b) => byName.compare(a, b));
}

/** Any file that a user names, a pipe too. */
export async function readFileBody(path: string, maxBytes: number): Promise<Body> {
  return { bytes: await collect(createReadStream(path), maxBytes), name: path };
}

export function fileVersion(path: string): PastVersion {
  return {
    name: path,
    at: timeInName(basename(path)) ?? Math.floor(statSync(path).mtimeMs),
    read(maxBytes) {
      if (statSync(path).size > maxBytes) throw tooLarge(maxBytes);
      return { bytes: readFileSync(path), name: path };
    },
  };
}

/** The files, and those in the folders, oldest first: by the time in the name, else by when they were last written. */
export function fileVersions(paths: readonly string[]): PastVersion[] {
  const versions = paths.flatMap((path) => {
    try {
      return filesIn(path).map(fileVersion);
    } catch (error) {
      throw new RequestError(`cannot read ${path}: ${causeOf(error)}`);
    }
  });
  return versions.sort((a, b) => a.at - b.at);
}
