// The lines of iCalendar (RFC 5545) as components, with their values as they are typed. ical.js would convert each value,
// and garble or refuse one that is not quite as the standard says.
import { WorkError } from '../../../oem/errors.js';
import { tooDeep } from '../../../oem/json.js';

/** Names are in small letters. */
export interface Property {
  readonly name: string;
  readonly parameters: ReadonlyMap<string, string>;
  value: string;
}

export interface Component {
  readonly name: string;
  readonly properties: Property[];
  readonly components: Component[];
}

const LINE = /^([A-Za-z][\w.-]*)((?:;[\w-]+=(?:"[^"]*"|[^";:])*)*);?:(.*)/s;
const PARAMETER = /;([\w-]+)=((?:"[^"]*"|[^";:])*)/g;
const PROSE = /^(description|summary|location|comment|x-alt-desc)$/;
/** The name of the lines that have none. */
const UNNAMED = 'other';

function addLine({ properties }: Component, line: string): void {
  const [, name = '', written = '', value = ''] = LINE.exec(line) ?? [];
  const last = properties.at(-1);
  // Programs leave the line breaks of a description unescaped.
  if (!name && last && PROSE.test(last.name)) last.value += `\\n${line}`;
  else {
    const parameters = [...written.matchAll(PARAMETER)].map(
      ([, key = '', text = '']) => [key.toLowerCase(), text.replaceAll('"', '')] as const,
    );
    properties.push({
      name: name.toLowerCase() || UNNAMED,
      parameters: new Map(parameters),
      value: name ? value : line,
    });
  }
}

/** The calendars in a text, of which there are several where people have joined files. What follows the last is junk. */
export function calendarsIn(text: string, maxDepth: number): Component[] {
  const calendars: Component[] = [];
  const open: Component[] = [];
  for (const line of text
    .replace(/\r+\n?/g, '\n')
    .replace(/(?<!\n)\n+[ \t]/g, '')
    .split(/\n+/)) {
    const [, word, written = ''] = /^\ufeff?\s*(BEGIN|END):([\w-]+)\s*$/i.exec(line) ?? [];
    const name = written.toLowerCase();
    const current = open.at(-1);
    if (word?.toUpperCase() === 'BEGIN') {
      if (open.length >= maxDepth) throw tooDeep(maxDepth);
      if (name === current?.name)
        throw new WorkError(`not a valid calendar: a ${written} starts before the last has ended`);
      const component = { name, properties: [], components: [] };
      (current?.components ?? calendars).push(component);
      open.push(component);
    } else if (word && current) {
      if (name !== current.name)
        throw new WorkError(`not a valid calendar: END:${written} stands within a ${current.name.toUpperCase()}`);
      open.pop();
    } else if (current && line.trim()) addLine(current, line);
  }
  if (open.length) throw new WorkError('the calendar ends before its END:VCALENDAR, as if cut off');
  return calendars;
}
