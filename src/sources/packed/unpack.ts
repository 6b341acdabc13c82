// A compressed file, or an archive of one file, stands for what is inside it.
import { WorkError } from '../../oem/errors.js';
import { counted } from '../../oem/text.js';
import { binaryKindOf, GZIP, TAR, WATCH_BYTES, ZIP, ZSTD } from '../binary.js';
import { type Body, tooLargeUnpacked } from '../body.js';
import { withoutNotices } from '../wrapping.js';
import type { ArchivedFile } from './archive.js';
import { decompress } from './decompress.js';
import { filesInTar } from './tar.js';

/** As in a `.tar.gz` that a server has compressed again, and one to spare. */
const MOST_LAYERS = 4;

/** What macOS and Windows put beside the files that a user packs. */
const SYSTEM_FILE = /(^|\/)(__MACOSX\/|\._|\.DS_Store$|Thumbs\.db$|desktop\.ini$)/;
/** The other documents that are ZIP archives, by a file that each has. */
const ZIPPED_DOCUMENTS: readonly (readonly [RegExp, string])[] = [
  [/^word\/document\.xml$/, 'a Word document'],
  [/^ppt\/presentation\.xml$/, 'a PowerPoint presentation'],
  [/^xl\/workbook\.bin$/, 'a binary workbook (.xlsb)'],
  [/^META-INF\/manifest\.xml$/, 'an OpenDocument file'],
];
const MOST_NAMED = 3;
const LONGEST_LEADING_TEXT = 4096;

async function onlyFileOf(all: readonly ArchivedFile[], maxBytes: number): Promise<Pick<Body, 'bytes' | 'name'>> {
  const files = all.filter(({ name }) => !SYSTEM_FILE.test(name));
  const [file, ...more] = files;
  if (!file) throw new WorkError('it is an empty archive');
  if (more.length) {
    const names = files.slice(0, MOST_NAMED).map(({ name }) => name);
    const [, document] = ZIPPED_DOCUMENTS.find(([part]) => files.some(({ name }) => part.test(name))) ?? [];
    const archive = `an archive of ${counted(files.length, 'file')} (${names.join(', ')}${files.length > MOST_NAMED ? ', ...' : ''})`;
    throw new WorkError(`it is ${document ?? archive}, which qss does not read; ${WATCH_BYTES}`);
  }
  if (file.size > maxBytes) throw tooLargeUnpacked(maxBytes);
  return { bytes: await file.read(), name: file.name };
}

/** Resolves to undefined if the body is not packed. A workbook is an archive too, but a format of its own. */
async function innerOf({ bytes, name }: Body, maxBytes: number): Promise<Pick<Body, 'bytes' | 'name'> | undefined> {
  const kind = binaryKindOf(bytes);
  if (kind === GZIP || kind === ZSTD) {
    const inner = await decompress(bytes, kind === GZIP ? 'gzip' : 'zstd', maxBytes);
    return { bytes: inner, name: name?.replace(/\.(gz|gzip|zstd?)$/i, '') };
  }
  if (kind === TAR) return onlyFileOf(filesInTar(bytes), maxBytes);
  if (kind !== ZIP) return undefined;
  const { filesInZip, WORKBOOK_PART } = await import('./zip.js');
  const files = await filesInZip(bytes);
  return files.some((file) => WORKBOOK_PART.test(file.name)) ? undefined : onlyFileOf(files, maxBytes);
}

/** A script that sends a binary file often prints a blank line, a byte-order mark or a warning first. */
function withoutLeadingText(body: Body): Body {
  const start = body.bytes.toString('latin1', 0, LONGEST_LEADING_TEXT);
  const length = start.length - withoutNotices(start.replace(/^(\xef\xbb\xbf|\s)+/, '')).length;
  const bytes = body.bytes.subarray(length);
  return length && !binaryKindOf(body.bytes) && binaryKindOf(bytes) ? { ...body, bytes } : body;
}

/** The body with what it holds in place of its bytes. No layer may be larger than `maxBytes`. */
export async function unpack(packed: Body, maxBytes: number): Promise<Body> {
  let body = withoutLeadingText(packed);
  for (let layers = 0; layers <= MOST_LAYERS; layers++) {
    const inner = await innerOf(body, maxBytes);
    if (!inner) return body;
    // A type such as text/csv is meant for what is inside. Scripts that set none are served as pages.
    const contentType = /html/i.test(body.contentType ?? '') ? undefined : body.contentType;
    body = { ...body, ...inner, contentType, isCorrected: true };
  }
  throw new WorkError(`it is packed more than ${MOST_LAYERS} times over`);
}
