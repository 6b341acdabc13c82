import { type Markup, plainMarkup } from '../notify/content/lines.js';
import { printable } from '../oem/text.js';
import { paint } from './terminal.js';

/** The brackets are those of wdiff and git. They stay beside the colours, which not everyone can tell apart. */
export const TERMINAL: Markup = {
  ...plainMarkup(printable),
  strong: (text) => paint('bold', text),
  change: (removed, added) => (removed && paint('red', `[-${removed}-]`)) + (added && paint('green', `{+${added}+}`)),
};

/** The characters that are kept on either side of a changed word. */
export const TERMINAL_CONTEXT = 60;
