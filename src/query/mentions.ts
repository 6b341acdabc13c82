// Searches for words as a person would, whatever their letter case and accents.
import { type Document, isAtom } from '../oem/document.js';
import { hasMarkup, htmlAsText } from '../oem/html-text.js';
import { asText, type Datum, members, printDatum, scalarOf } from './datum.js';

/** The letters that Unicode does not decompose into a plain letter and an accent. */
const PLAIN_LETTERS: Readonly<Record<string, string>> = {
  ß: 'ss',
  æ: 'ae',
  œ: 'oe',
  ø: 'o',
  ł: 'l',
  đ: 'd',
  ı: 'i',
  ς: 'σ',
  '’': "'",
};
/** The characters of the scripts that put spaces between words. */
const WORD_CHARACTER = /[\p{sc=Latin}\p{sc=Greek}\p{sc=Cyrillic}\d]/u;

function folded(text: string): string {
  return text
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[\u0300-\u036f\u00ad]/g, '')
    .replace(/[ßæœøłđıς’]/g, (letter) => PLAIN_LETTERS[letter] ?? letter)
    .replace(/\s+/g, ' ')
    .normalize('NFC');
}

/** Whether a word of the text starts with the keyword, so that `rust` finds "Rusty" and not "trust". */
function hasKeyword(text: string, keyword: string): boolean {
  const startsWord = WORD_CHARACTER.test(keyword.charAt(0));
  for (let at = text.indexOf(keyword); at >= 0; at = text.indexOf(keyword, at + 1))
    if (!startsWord || !WORD_CHARACTER.test(text.charAt(at - 1))) return true;
  return false;
}

/** The texts within a document as a person sees them, so that no tag or entity of HTML matches or hides a word. */
function textsIn(document: Document): string[] {
  if (typeof document === 'string') return [hasMarkup(document) ? htmlAsText(document) : document];
  if (isAtom(document)) return document === null ? [] : [String(document)];
  return Object.values(document).flatMap((part) => textsIn(part));
}

/** Whether a value, or any value within an object, has one of the keywords. */
export function mentionsAny(datum: Datum, keywords: readonly Datum[]): boolean {
  const wanted = members(keywords).map((keyword) => folded(asText(scalarOf(keyword)) ?? '').trim());
  return textsIn(printDatum(datum)).some((text) => {
    const searched = folded(text);
    return wanted.some((keyword) => keyword !== '' && hasKeyword(searched, keyword));
  });
}
