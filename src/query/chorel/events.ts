// The words of short filters that alerts use too. The web app reads them, and has no parser.

export const EVENTS = ['added', 'removed', 'changed', 'any', 'new', 'returned', 'stale'] as const;

/** The label of the time in the row for a source that is stale as a whole. */
export const UNCHANGED_SINCE = 'unchanged-since';
