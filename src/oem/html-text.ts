// The text of a field that holds HTML, as feeds and APIs give it.
import { decodeHTML } from 'entities/decode';

/** The fields in which feeds and APIs put HTML. Elsewhere, a `<b>` is more likely to be meant as it is written. */
const PROSE_LABEL = /(summary|content|description|body|html|excerpt|encoded|rendered)$/i;
const MARKUP =
  /<\/(?:p|div|a|b|i|em|strong|span|li|h\d|td|code|pre)>|<(?:p|br|hr|img)\b[^<>]*>|&(?:#x?[\da-f]+|[a-z]{2,8});/i;
const STARTS_WITH_BLOCK = /^\s*<(p|div|ul|ol|table|h\d)[\s>]/i;

export const isProseLabel = (label: string): boolean => PROSE_LABEL.test(label);

export const hasMarkup = (text: string): boolean => MARKUP.test(text);

export const isHtml = (text: string, label: string): boolean =>
  hasMarkup(text) && (isProseLabel(label) || STARTS_WITH_BLOCK.test(text));

/** The tags that HTML lets stand without an end tag. */
const NEEDS_NO_END = /^(p|br|hr|li|img|wbr|td|th|tr|dd|dt)$/;
const STARTS_LINE = /^(p|div|br|hr|h\d|tr|ul|ol|blockquote|pre|figure|table)$/;
const STRIKES = /^(s|del|strike)$/;

export function htmlAsText(html: string): string {
  const ended = new Set(html.toLowerCase().match(/(?<=<\/)[a-z][\w:-]*/g));
  const textFor = (tag: string, written: string, attributes: string): string => {
    const name = written.toLowerCase();
    // A bare tag that never ends is a word of the text, as in "the <table> element".
    if (!attributes && !ended.has(name) && !NEEDS_NO_END.test(name)) return tag;
    if (name === 'li') return tag.startsWith('</') ? '' : '\n• ';
    if (STRIKES.test(name)) return '~~';
    if (STARTS_LINE.test(name)) return '\n';
    return name === 'td' || name === 'th' ? ' ' : '';
  };
  const text = html
    .replace(/<!--[^]*?(?:-->|$)|<(script|style)\b[^]*?(?:<\/\1>|$)/gi, (part, name?: string) =>
      name === undefined || ended.has(name.toLowerCase()) ? '' : part,
    )
    .replace(/\s+/g, ' ')
    .replace(/<\/?([a-z][\w:-]*)((?:[ /][^<>]*)?)>/gi, textFor);
  const lines = decodeHTML(text).split('\n');
  return lines
    .map((line) => line.trim().replace(/ {2,}/g, ' '))
    .filter(Boolean)
    .join('\n');
}
