import type { HistoryTimeline } from '../../browse/timeline.js';
import type { AppAddress } from '../hooks.js';

/** The props that the table, tree, text and change list of a history share. */
export interface HistoryViewProps {
  /** The subscription's path in the API. */
  readonly path: string;
  readonly span: {
    readonly from: string | undefined;
    readonly to: string | undefined;
    readonly world: string | undefined;
  };
  /** The object whose story is open. */
  readonly opened: string | undefined;
  readonly onOpen: (object: string) => void;
}

export const SIGNS = { added: '+', removed: '−', updated: '~' };

/** The props of a subscription's History, Query and Graph tabs. */
export interface TabProps {
  readonly name: string;
  readonly timeline: HistoryTimeline;
  readonly address: AppAddress;
}
