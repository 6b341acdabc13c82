import type { Workspace } from '../../config/workspace.js';
import type { Time } from '../../oem/time.js';
import type { Store } from '../../store/store.js';
import type { OutboxState } from '../state.js';

/** What delivering works with. It sees only the outbox of each stored state. */
export interface DeliveryContext {
  readonly workspace: Workspace;
  readonly store: Store<OutboxState>;
  readonly now: () => Time;
  readonly warn: (message: string) => void;
}
