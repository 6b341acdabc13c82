/** An encoded word holds at most 75 characters, and a letter takes up to six of them in base64. */
const ENCODED_PIECE = /[^]{1,11}/gu;

/**
 * Encodes only the words that need it, as RFC 2047 recommends, so that a mail rule which reads the raw header finds the
 * others. A source's text that looks like an encoded word is encoded too, and so is shown as it was written.
 */
export function encodedSubject(subject: string): string {
  const isPlain = (word: string): boolean => /^[!-~]*$/.test(word) && !word.includes('=?');
  const encode = (text: string): string[] =>
    (text.match(ENCODED_PIECE) ?? []).map((piece) => `=?UTF-8?B?${Buffer.from(piece).toString('base64')}?=`);
  // Readers drop the space between two encoded words, so words that follow each other are encoded as one text.
  const runs: string[] = [];
  for (const word of subject.split(/ +/)) {
    const last = runs.at(-1);
    if (last !== undefined && !isPlain(last) && !isPlain(word)) runs[runs.length - 1] = `${last} ${word}`;
    else runs.push(word);
  }
  return runs.flatMap((run) => (isPlain(run) ? run : encode(run))).join(' ');
}
