// Tells the kinds of binary file by their first bytes, so that none is ever read as text.

export interface BinaryKind {
  /** Names the kind in messages, as in "it is a PDF". */
  readonly title: string;
  /** Matches the file's start, read as Latin-1. No text starts like that. */
  readonly signature: RegExp;
}

/* eslint-disable no-control-regex -- signatures are made of control bytes */
export const GZIP: BinaryKind = { title: 'a gzip file', signature: /^\x1f\x8b\x08/ };
export const ZSTD: BinaryKind = { title: 'a zstd file', signature: /^(\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)/ };
/** Any other ZIP archive is unpacked or refused before a format sees it. */
export const ZIP: BinaryKind = { title: 'a workbook', signature: /^PK(\x03\x04|\x05\x06|\x07\x08)/ };
export const TAR: BinaryKind = { title: 'a tar archive', signature: /^[^]{257}ustar(\0| {2}\0)/ };
export const PDF: BinaryKind = { title: 'a PDF', signature: /^%PDF-\d\.\d[ \t]*[\r\n%]/ };

const OTHERS: Readonly<Record<string, RegExp>> = {
  'a PNG image': /^\x89PNG\r\n/,
  'a JPEG image': /^\xff\xd8\xff/,
  'a GIF image': /^GIF8[79]a[^]{0,12}[\0-\x08]/,
  'a WebP image': /^RIFF[^]{3}[\0-\x08]WEBP/,
  'a TIFF image': /^(II\*\0|MM\0\*)/,
  'an audio or video file': /^(RIFF[^]{4}(WAVE|AVI )|OggS\0|fLaC[\0\x80]|ID3[\x02-\x04]\0|\x1a\x45\xdf\xa3)/,
  'an MP4 or HEIF file': /^\0\0[^]{2}ftyp/,
  'an Office file that is of the older kind, such as .xls or .doc, or has a password': /^\xd0\xcf\x11\xe0/,
  'a bzip2 file': /^BZh[1-9]1AY&SY/,
  'an xz file': /^\xfd7zXZ\0/,
  'a 7z archive': /^7z\xbc\xaf\x27\x1c/,
  'a RAR archive': /^Rar!\x1a\x07/,
  'a SQLite database': /^SQLite format 3\0/,
  'a Parquet file': /^PAR1\x15/,
  'a font': /^wOF[F2](\0|OTTO)/,
  'a program': /^(MZ[^]{0,60}\0|\x7fELF|\0asm|[\xce\xcf]\xfa\xed\xfe|\xca\xfe\xba\xbe)/,
};

/** The control characters that no text is written with, and what other bytes become when they are taken for UTF-16. */
const UNWRITTEN = /[\0-\x06\x0e-\x1a\p{Cs}\p{Co}]/gu;
/* eslint-enable no-control-regex */

const KINDS: readonly BinaryKind[] = [
  ...[GZIP, ZSTD, ZIP, TAR, PDF],
  ...Object.entries(OTHERS).map(([title, signature]) => ({ title, signature })),
];

const START_BYTES = 1024;

export function binaryKindOf(bytes: Buffer): BinaryKind | undefined {
  const start = bytes.toString('latin1', 0, START_BYTES);
  return KINDS.find(({ signature }) => signature.test(start));
}

const SAMPLE_LENGTH = 8192;
/** Shares of a text. Random bytes have about a tenth of unwritten characters. */
const MOST = { unwritten: 0.03, zeros: 0.2 };
/** Some texts separate their fields by one or two control characters. */
const MOST_SEPARATORS = 2;

/** Whether bytes with no known signature are no text either, going by what they were decoded to. */
export function looksBinary(text: string, isUtf8: boolean): boolean {
  // A crash leaves zeros after a line of a log.
  const sample = text.slice(0, SAMPLE_LENGTH).replace(/(?<=\n)\0+/g, '');
  // In sound UTF-8, a character for private use is an icon.
  const unwritten = (sample.match(UNWRITTEN) ?? []).filter((character) => !isUtf8 || character < ' ');
  const zeros = unwritten.filter((character) => character === '\0').length;
  if (zeros > 1 && zeros > sample.length * MOST.zeros) return true;
  return new Set(unwritten).size > MOST_SEPARATORS && unwritten.length > sample.length * MOST.unwritten;
}

/** What a user can do about a file that no format reads. */
export const WATCH_BYTES = 'the format "bytes" (source.format, or --format) watches its size and hash';
