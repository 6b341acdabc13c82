// Another subscription's current snapshot as a source.
import { visible } from '../../schema/descriptor.js';
import { text } from '../../schema/fields.js';
import { defineTransport } from '../transport.js';

export const subscription = defineTransport({
  settings: { subscription: visible(text) },
  permission: () => 'none',
  describe: ({ subscription: name }) => `the subscription "${name}"`,
  load:
    () =>
    ({ subscription: name }, { readSnapshot }) =>
      readSnapshot(name),
});
