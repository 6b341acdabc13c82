// A PDF as blocks of text, each with the page that it starts on.
import { getDocumentProxy } from 'unpdf';
import { blocksToDocument } from '../../../oem/block.js';
import { messageOf, WorkError } from '../../../oem/errors.js';
import { counted } from '../../../oem/text.js';
import { WATCH_BYTES } from '../../binary.js';
import { tooLargeUnpacked } from '../../body.js';
import type { Content } from '../../content.js';
import type { ParseContext, Parsed } from '../parser.js';
import { type Line, readPage } from './lines.js';
import { withoutRunningLines } from './margins.js';
import { blocksOf } from './paragraphs.js';
import { checkStreams } from './streams.js';

const MOST_PAGES = 5000;

/** pdf.js would read what is left of a file that is cut off. Only an object after the last mark of an end shows a cut. */
function checkEnd(bytes: Buffer): void {
  const end = bytes.lastIndexOf('%%EOF');
  if (end < 0 || bytes.includes(' 0 obj', end)) throw new WorkError('the PDF ends before its %%EOF, as if cut off');
}

async function readLines(bytes: Buffer, { maxBytes, base, warn }: ParseContext): Promise<Line[][]> {
  /** pdf.js asks for the tables of some East Asian encodings, which unpdf lacks, and would skip their text in silence. */
  class NoTables {
    fetch({ kind, filename }: { kind: string; filename: string }): Promise<never> {
      if (kind === 'cMapUrl')
        warn(`its text in the encoding ${filename.replace(/\.bcmap$/, '')} cannot be read, and is not watched`);
      return Promise.reject(new Error('there is no such table'));
    }
  }
  const options = { isEvalSupported: false, verbosity: 0, stopAtErrors: true, BinaryDataFactory: NoTables };
  // pdf.js takes over the memory that it is given, so it gets a copy.
  const pdf = await getDocumentProxy(new Uint8Array(bytes), options);
  try {
    if (pdf.numPages > MOST_PAGES) throw new WorkError(`it has more than ${MOST_PAGES} pages; ${WATCH_BYTES}`);
    const pages: Line[][] = [];
    let size = 0;
    for (let number = 1; number <= pdf.numPages; number++) {
      const lines = await readPage(await pdf.getPage(number), base);
      size += lines.reduce((sum, { text }) => sum + text.length, 0);
      if (size > maxBytes) throw tooLargeUnpacked(maxBytes);
      pages.push(lines);
    }
    return pages;
  } finally {
    await pdf.destroy();
  }
}

function describeFault(error: unknown): WorkError {
  if (error instanceof WorkError) return error;
  if (error instanceof Error && error.name === 'PasswordException')
    return new WorkError(`the PDF needs a password; ${WATCH_BYTES}`);
  return new WorkError(`not a valid PDF: ${messageOf(error)}`, { cause: error });
}

export async function parse({ body: { bytes } }: Content, context: ParseContext): Promise<Parsed> {
  checkEnd(bytes);
  checkStreams(bytes, context.maxBytes);
  const pages = await readLines(bytes, context).catch((error: unknown) => Promise.reject(describeFault(error)));
  const blank = pages.flatMap((lines, i) => (lines.length ? [] : [i + 1]));
  if (blank.length === pages.length)
    throw new WorkError(`the PDF has no text that can be read, and may be a scan; ${WATCH_BYTES}`);
  if (blank.length)
    context.warn(
      `the PDF has no text on ${counted(blank.length, 'page')}, such as page ${blank[0]}; what a picture shows is not watched`,
    );
  return { document: blocksToDocument(blocksOf(withoutRunningLines(pages))) };
}
