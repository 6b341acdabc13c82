// A subject is made within the poll's commit, so no row may be one that cannot be rendered.
import test from 'ava';
import fc from 'fast-check';
import { chatText, escapeTags } from '../../dist/notify/chat.js';
import { plainMarkup } from '../../dist/notify/content/lines.js';
import { composeEmail } from '../../dist/notify/email-body.js';
import { iso } from '../support/workspace.js';

const LABELS = [
  'old-value',
  'new-value',
  'field',
  'event',
  'name',
  'url',
  'summary',
  'text',
  'heading',
  '_text',
  '__proto__',
];
const TEXTS = [
  '<x>',
  '<p>&lt;x&gt;</p>',
  'added',
  '',
  ' ',
  '/a',
  '//[',
  'https://a/"<x>',
  '$5',
  '2025-13-45T00:00:00Z',
  '&😀'.repeat(500),
];
const label = fc.constantFrom(...LABELS, '<x>');
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 2 },
    fc.constantFrom(...TEXTS, null, true, 0, -1.5, 1e300, 10n ** 30n),
    fc.array(tie('value'), { maxLength: 3 }),
    fc.dictionary(label, tie('value'), { maxKeys: 3 }),
  ),
}));
const alert = fc.record({
  subscription: fc.constant('s'),
  filter: fc.constantFrom('any', '<x>'),
  on: fc.constantFrom(undefined, 'added', 'changed', 'any'),
  isText: fc.boolean(),
  links: fc.constant({ source: 'https://example.com/' }),
  rows: fc.array(fc.dictionary(label, value, { maxKeys: 6 }), { minLength: 1, maxLength: 6 }),
});

test("any rows give a subject of one line, an email with none of the source's tags, and a chat within its limit", (t) => {
  fc.assert(
    fc.property(alert, (data) => {
      const message = { type: 'qss.alert', timestamp: iso(1), data };
      const { subject, html, text } = composeEmail(message, 'UTC');
      t.regex(subject, /^.{1,200}$/);
      t.false(html.includes('<x>'));
      t.notRegex(text, /undefined|NaN|\[object/);
      const chat = chatText(message, undefined, { markup: plainMarkup(escapeTags), limit: 500 }, 'UTC');
      t.true(chat.length <= 500 && !chat.includes('<'));
    }),
    { seed: 16, numRuns: 500 },
  );
});
