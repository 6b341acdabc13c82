// Any file, watched by its size and its hash. It is never detected.
import { isUtf8 } from 'node:buffer';
import { createHash } from 'node:crypto';
import { WorkError } from '../../oem/errors.js';
import type { SettingTable } from '../../schema/descriptor.js';
import { looksBinary } from '../binary.js';
import { quoteOpening } from '../content.js';
import type { Format, ParseContent } from '../format.js';
import { lookOf } from '../looks.js';

const parse: ParseContent<SettingTable> = ({ body: { bytes }, binaryKind }, { before }) => {
  if (!bytes.length) throw new WorkError('it is empty');
  const start = bytes.toString('utf8', 0, 2000);
  // A server's error is a page, JSON, XML or text. In place of a file that was not that, it is no new version.
  const look = lookOf(start) ?? (isUtf8(bytes) && !binaryKind && !looksBinary(start, true) ? 'text' : undefined);
  if (look && before.labels && !before.labels.includes(look))
    throw new WorkError(
      `it is ${look}, which it was not before: ${quoteOpening(start)}; if it is right, poll with --force`,
    );
  const sha256 = createHash('sha256').update(bytes).digest('hex');
  return { document: { size: bytes.length, sha256 }, labels: look ? [look] : [] };
};

export const bytes: Format = {
  title: 'a file, watched by its size and hash',
  aliases: ['binary'],
  keepsPacked: true,
  settings: {},
  permission: () => 'none',
  load: () => parse,
};
