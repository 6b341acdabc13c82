// Texts as words, in languages with and without spaces.

const UNSPACED = String.raw`\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}ー`;
const NUMBER = String.raw`\d+(?:[.,:]\d+)+`;
const WORD = String.raw`(?:(?![${UNSPACED}])[\p{L}\p{N}\p{M}])+`;

const TOKENS = new RegExp(String.raw`${NUMBER}|[${UNSPACED}]\p{M}*|${WORD}(?:['’]${WORD})*|\s+|[^]`, 'gu');
const TERMS = new RegExp(String.raw`([${UNSPACED}]+)|${NUMBER}|${WORD}`, 'gu');

/** Words, numbers, spaces and signs, which joined give the text back. In a script without spaces, each letter is one. */
export function tokensOf(text: string): string[] {
  return text.match(TOKENS) ?? [];
}

/** What a text is about: its words and numbers in lower case. In a script without spaces, each pair of letters is one. */
export function termsOf(text: string): Set<string> {
  const terms = new Set<string>();
  for (const [word, unspaced] of text.toLowerCase().matchAll(TERMS)) {
    if (unspaced === undefined || word.length < 3) terms.add(word);
    else for (let i = 0; i + 1 < word.length; i++) terms.add(word.slice(i, i + 2));
  }
  return terms;
}
