// The subscriptions, and the edits that an operator makes to them.
import { SECRET } from './receiver.mjs';

export const nameOf = ({ n, renames }) => `s${n}-${renames}`;

/** How one subscription is written. Each edit counts up one of these numbers. */
export const firstVersion = (n) => ({ n, renames: 0, filterNames: 0, swaps: 0, narrowings: 0, addresses: 0 });

export const EDITS = ['filterNames', 'swaps', 'narrowings', 'addresses'];

/** Only half of the subscriptions have their `poll` edited. The alerts of the rest must follow a corrected address with no resend. */
export const hasPollEdits = (n) => n % 2 === 0;

export function settingsOf({ n, filterNames, swaps, narrowings, addresses }, { period, sourceUrl, receiverUrl }) {
  const webhook = (kind, version) => [{ webhook: `${receiverUrl}${n}/${kind}/${SECRET}${version}` }];
  const added = (kind) => ({ on: 'added', records: 'item', where: { kind }, fields: 'id' });
  const filters = [
    {
      ...(filterNames % 2 && { name: `secret${filterNames}` }),
      ...added('private'),
      notify: webhook('private', addresses),
    },
    added('public'),
  ];
  return {
    schedule: `every ${period}s`,
    source: { url: sourceUrl + n },
    poll:
      hasPollEdits(n) && narrowings % 2
        ? 'select I.id, I.kind from db.item I'
        : 'select I.id, I.kind, I.text from db.item I',
    keys: { item: 'id' },
    // No record ever changes, so any alert of the last filter is a false one.
    filters: [...(swaps % 2 ? filters.reverse() : filters), { on: 'changed' }],
    notify: webhook('public', ''),
  };
}
