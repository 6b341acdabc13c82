import { formatJson } from '../oem/json.js';
import { subjectOf } from './content/subject.js';
import { firstRows } from './excerpt.js';
import type { Message } from './message.js';
import { inJson, renderTemplate } from './template.js';

/** A message for a program: all of it as JSON or, by the user's template, with its values escaped for JSON. */
export function jsonBody(message: Message, template: string | undefined, timezone: string): string {
  if (template) return renderTemplate(template, firstRows(message, Infinity), inJson, timezone);
  return formatJson({ ...message, data: { ...message.data, subject: subjectOf(message) } });
}
