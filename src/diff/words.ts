// Texts as words, in languages with and without spaces.

const UNSPACED = String.raw`\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}ー`;
const NUMBER = String.raw`\d+(?:[.,:]\d+)+`;
const WORD = String.raw`(?:(?![${UNSPACED}])[\p{L}\p{N}\p{M}])+`;

const TOKENS = new RegExp(
  String.raw`\p{Sc}?${NUMBER}|\p{Sc}\d+|[${UNSPACED}]\p{M}*|${WORD}(?:['’]${WORD})*|\s+|[^]`,
  'gu',
);
const TERMS = new RegExp(String.raw`([${UNSPACED}]+)|${NUMBER}|${WORD}`, 'gu');

/**
 * Splits a text into words, numbers, spaces and signs, which give the text back when joined. In a script without
 * spaces, each letter is a token.
 */
export function tokensOf(text: string): string[] {
  return text.match(TOKENS) ?? [];
}

/**
 * The terms by which texts are compared: words and numbers, in lower case. In a script without spaces, each pair of
 * neighbouring letters is a term.
 */
export function termsOf(text: string): Set<string> {
  const terms = new Set<string>();
  for (const [word, unspaced] of text.toLowerCase().matchAll(TERMS)) {
    if (unspaced === undefined || word.length < 3) terms.add(word);
    else for (let i = 0; i + 1 < word.length; i++) terms.add(word.slice(i, i + 2));
  }
  return terms;
}
