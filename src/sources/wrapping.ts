// What servers put around data, and what is no part of it.

const NOTICE_KINDS = '(?:Warning|Notice|Deprecated|Strict Standards)';
const PLACE = String.raw`in (?:<b>)?(?:Unknown|(?:[A-Z]:|phar:)?[/\\].{0,300}?|\S{1,100}\.php)(?:</b>)? on line (?:<b>)?\d+(?:</b>)?`;
const CALL_STACK = String.raw`(?:\s+Call Stack:(?:\s+\d+\.\d+ +\d+ +\d+\. .*)*)?`;
/** The warnings that PHP prints before a script's own output: as HTML, as plain text, or in Xdebug's table. */
const PHP_NOTICE = new RegExp(
  String.raw`\s*(?:<br ?/?>\s*)*(?:(?:<b>)?(?:PHP )?${NOTICE_KINDS}(?:</b>)?:.{0,2000}? ${PLACE}(?:<br ?/?>)?${CALL_STACK}` +
    String.raw`|<font size='1'><table class='xdebug-error xe-(?!fatal|uncaught|parse)[^]{0,20000}?</table></font>)\s*`,
  'y',
);

/** The text without the warnings of PHP at its start. */
export function withoutNotices(text: string): string {
  let end = 0;
  for (PHP_NOTICE.lastIndex = 0; PHP_NOTICE.test(text);) end = PHP_NOTICE.lastIndex;
  return end ? text.slice(end).replace(/^\ufeff/, '') : text;
}

/** What keeps another site from running JSON as a script. */
const GUARD = /^\s*(\)\]\}',?|while ?\((1|true)\);|for ?\(;;\);|throw 1;( <[^>]*>)?|\{\} ?&&)\s*(?=[[{])/;
const NAME = String.raw`[A-Za-z_$][\w$.]*(?:\[["'\w$-]+\])*`;
const COMMENTS = String.raw`(?:\s|/\*(?:[^*]|\*(?!/))*\*/|//[^\n]*\n)*`;
const DATA_START = String.raw`(?=\{\s*["}]|\[)`;
/** The start of JSONP, or of a script that only gives a variable its value. */
const CALL = new RegExp(
  String.raw`^${COMMENTS}(?:typeof ${NAME} ===? ['"]function['"] && |${NAME} ?&& ?)?${NAME} ?\(\s*${DATA_START}`,
);
const ASSIGNMENT = new RegExp(
  String.raw`^${COMMENTS}(?:(?:(?:export )?(?:var|let|const) |window\.)${NAME} ?= ?|export default )\s*${DATA_START}`,
);
const FENCE = /^\s*```[\w-]*[ \t]*(\r\n?|\n)/;

/** The JSON within a script, if that is all that the script has. The end is missing where the text is cut off. */
function jsonInScript(text: string): string | undefined {
  const start = text.slice(0, 2000);
  const call = CALL.exec(start);
  const opening = call ?? ASSIGNMENT.exec(start);
  if (!opening) return undefined;
  const rest = text.slice(opening[0].length).trimEnd();
  const statement = rest.endsWith(';') ? rest.slice(0, -1).trimEnd() : rest;
  return call && statement.endsWith(')') ? statement.slice(0, -1) : statement;
}

/** What a Markdown fence holds, as when the data was copied from a chat or printed by a language model. */
function fenced(text: string): string | undefined {
  const opening = FENCE.exec(text.slice(0, 200));
  if (!opening) return undefined;
  const rest = text.slice(opening[0].length).trimEnd();
  return rest.endsWith('```') && rest.indexOf('```') === rest.length - 3 ? rest.slice(0, -3) : undefined;
}

export interface Unwrapped {
  readonly data: string;
  /** The warnings of PHP that stood before the data. */
  readonly notices: string;
}

function wrappedJson(text: string): string | undefined {
  const guard = GUARD.exec(text.slice(0, 200));
  return guard ? text.slice(guard[0].length) : jsonInScript(text);
}

export function unwrap(text: string, mayBeJson: boolean): Unwrapped {
  const rest = withoutNotices(text);
  const json = mayBeJson ? wrappedJson(rest) : undefined;
  return { data: json ?? fenced(rest) ?? rest, notices: text.slice(0, text.length - rest.length) };
}
