// Which objects a short filter takes for its records.
import { fieldOf, type KeyField } from '../../diff/key.js';
import { declaredKey, endsWithPath } from '../../diff/rules.js';
import { BLOCK, type Extract, PRODUCT } from '../../oem/block.js';
import { labelsOf } from './condition.js';

/** What a subscription says of its records. */
export interface RecordSettings {
  readonly keys: Readonly<Record<string, readonly KeyField[]>>;
  /** What the source extracts. It is not set if a polling query reshapes that data before the history stores it. */
  readonly extract?: Extract | undefined;
  /** Some part of the source is read as blocks. */
  readonly hasBlocks?: boolean | undefined;
  /** The source's format, if it is named and no polling query reshapes the data. */
  readonly format?: string | undefined;
  readonly watch?: 'all' | undefined;
  readonly ordered?: readonly string[] | undefined;
}

/**
 * Says which objects are the records: the objects at the end of a path, the outermost list members, or the objects that
 * are both.
 */
export interface RecordSelector {
  readonly path: string | undefined;
  readonly outermost: boolean;
  /** The records are the blocks of a text. */
  readonly areBlocks: boolean;
  /** The fields that say in a row which record it is about. */
  readonly identity: readonly string[] | undefined;
}

/** A lone `%` means the root's own children. Anywhere else it would match every object at every depth. */
export const isAtRoot = ({ path }: Pick<RecordSelector, 'path'>): boolean => path === '%' || path === 'db.%';

/** The path to the records beneath the object `from`. The annotation stands on its last arc. */
export function pathToRecords({ path }: RecordSelector, from: string, annotation = ''): string {
  const labels = path === undefined ? ['%'] : labelsOf(path.replace(/^db\./, ''));
  if (isAtRoot({ path })) return `${from}.${annotation}%`;
  return `${from}.#.${[...labels.slice(0, -1), annotation + labels.at(-1)].join('.')}`;
}

/** The records that a filter names. If it names none, they are those of `extract` or `keys`, or else any list's members. */
export function recordSelectors(
  records: string | undefined,
  { keys, extract, hasBlocks, watch }: RecordSettings,
): RecordSelector[] {
  const extracted = extract && [extract === 'product' ? PRODUCT : BLOCK];
  const named = records === undefined ? (extracted ?? (watch ? [] : Object.keys(keys))) : [records];
  return (named.length ? named : [undefined]).map((path) => {
    const key = path === undefined ? undefined : declaredKey({ keys }, path)?.map(fieldOf);
    const areBlocks = hasBlocks === true && !key && endsWithPath(path ?? '', BLOCK);
    // There is one product, so its name says more than a key would.
    const identity = key ?? (extract === 'product' && path === PRODUCT ? ['name'] : undefined);
    return { path, outermost: named.length !== 1, areBlocks, identity };
  });
}
