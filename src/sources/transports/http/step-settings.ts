// The setting `steps`: what to do on a rendered page before it is read.
import * as z from 'zod';
import { either, isMapping, oneOf, onlyWith, section, text, timeLimit } from '../../../schema/fields.js';

const ACTIONS = ['fill', 'click', 'choose', 'press', 'wait', 'scroll', 'open'] as const;

/** YAML would read the PIN 0123 as the number 123, and a wrong one may lock an account. A field may be filled with nothing. */
const typed = z.string({ error: 'put this in quotes, so that it is typed as it is written' });

const action = section({
  /** The selector of a field, to be filled `with` a text. */
  fill: text.optional(),
  with: typed.optional(),
  click: text.optional(),
  /** The selector of a list, in which to choose the `option` with that label or value. */
  choose: text.optional(),
  option: text.optional(),
  /** A key, such as `Enter`. */
  press: text.optional(),
  /** A duration, or the selector of what is to appear. */
  wait: text.optional(),
  /** `bottom`, or the selector of what to scroll to. */
  scroll: text.optional(),
  /** An address, which may be relative to the page's. */
  open: text.optional(),
  timeout: timeLimit.optional(),
})
  .superRefine(oneOf(...ACTIONS))
  .superRefine(onlyWith('fill', 'with'))
  .superRefine(onlyWith('with', 'fill'))
  .superRefine(onlyWith('choose', 'option'))
  .superRefine(onlyWith('option', 'choose'));

/** Steps that are taken only if the page shows something, such as a login form or a consent banner. */
const conditional = section({ if: text, then: z.array(action).min(1, 'this is empty') });

const isConditional = (value: unknown): boolean => isMapping(value) && ('if' in value || 'then' in value);

export const steps = z.array(either(isConditional, conditional, action));

export type Action = z.output<typeof action>;
export type Step = z.output<typeof steps>[number];

/** Names an action by its kind and its target, and never by what it types. */
export function describeAction(step: Action): string {
  const kind = ACTIONS.find((each) => step[each] !== undefined) ?? 'wait';
  return `${kind} "${kind === 'open' ? step.open?.replace(/\?.*/s, '') : step[kind]}"`;
}
