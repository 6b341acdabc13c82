import { ERROR_WORDS, type Parser } from './format.js';

const SHORT = 3;

export const parse: Parser = (text) => {
  const lines = text.split(/\r\n|\n|\r/).map((line) => line.trimEnd());
  while (lines.at(-1) === '') lines.pop();
  // A short text may be a status, whose turning into an error is the very news.
  const long = lines.length > SHORT;
  return { document: lines, labels: long ? ['lines'] : [], suspect: !long && ERROR_WORDS.test(text) };
};
