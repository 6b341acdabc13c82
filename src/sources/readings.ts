import { EXTRACTS } from '../oem/block.js';

/**
 * The ways to read a page that `qss add` chooses among. `records` is written as `select` and `fields`, the others as
 * `extract`.
 */
export const READINGS = [...EXTRACTS, 'records'] as const;

export type ReadingName = (typeof READINGS)[number];
