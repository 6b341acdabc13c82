// Finds the fields that a short filter asks of its records, but that those have only deeper down: `price` for
// `offers.price`. The history knows such a label, so nothing else would say why the filter stays silent.
import { endsWithPath } from '../../diff/rules.js';
import type { Doem } from '../../doem/doem.js';
import { isBranchLabel } from '../../doem/events.js';
import { type Document, isAtom } from '../../oem/document.js';
import { asText } from '../datum.js';
import { writeLabel } from '../write.js';
import { ChorelQuery } from './chorel.js';
import { labelsAskedBy } from './condition.js';
import { pathToRecords, recordSelectors, type RecordSettings } from './record-selectors.js';
import type { Shorthand } from './short-filter.js';
import { nestedLists, watchesAll } from './watch-all.js';

export interface DeepField {
  /** The setting that names the field. */
  readonly setting: 'where' | 'fields' | 'show';
  readonly reason: string;
}

interface FieldProbe extends Pick<DeepField, 'setting'> {
  readonly label: string;
  /** Gives a row if some record has the label itself. */
  readonly own: ChorelQuery;
  /**
   * Compiles a query for the paths at which some records have it deeper down, which few fields ever need. In a source
   * that has never had a list, the root is the only record.
   */
  readonly deeper: (hasLists: boolean) => ChorelQuery;
}

const MOST_EXAMPLES = 20;

export class DeepFields {
  private probes: readonly FieldProbe[] | undefined;
  /** The labels that a history's records are known to have, so that they are not looked for at each poll. */
  private readonly found = new WeakMap<Doem, Set<string>>();

  constructor(
    private readonly filter: Shorthand,
    private readonly settings: RecordSettings,
  ) {}

  in(doem: Doem): DeepField[] {
    const found = this.found.get(doem) ?? new Set<string>();
    this.found.set(doem, found);
    this.probes ??= this.compile();
    return this.probes.flatMap(({ setting, label, own, deeper }) => {
      if (found.has(label) || !doem.vocabulary.all.has(label)) return [];
      if (own.evaluate({ doem }).length) {
        found.add(label);
        return [];
      }
      const rows = deeper(doem.vocabulary.lists.size > 0).run(doem);
      // A path names the members of lists, which a filter does not: offers[a].price is offers.price.
      const paths = new Set(
        rows.map(({ path }) => asText(isAtom(path) ? path : null)?.replace(/\[.*?\](?=\.|$)/g, '')),
      );
      if (rows.some(({ path, list }) => this.isOfInnerRecord(path, list))) return [];
      const written = [...paths].slice(0, 3).join(' or ');
      return paths.size ? [{ setting, reason: `the records have "${label}" only deeper down; write ${written}` }] : [];
    });
  }

  /** Whether a path within a member of `list` ends in a field of a further record, which `watch: all` asks too. */
  private isOfInnerRecord(path: Document | undefined, list: Document | undefined): boolean {
    if (!watchesAll(this.filter, this.settings) || typeof path !== 'string') return false;
    const holder =
      path
        .replace(/\[.*?\](?=\.|$)/g, '')
        .split('.')
        .at(-2) ?? '';
    return (
      holder === list || isBranchLabel(holder) || nestedLists(this.settings).some((each) => endsWithPath(each, holder))
    );
  }

  private compile(): FieldProbe[] {
    const { on, records, where, fields = [], show = [] } = this.filter;
    const selectors = recordSelectors(records, this.settings);
    const ranges = selectors.map((each) => ({
      from: `${pathToRecords(each, 'db')} R`,
      test: each.outermost ? 'is_record(R)' : 'true',
    }));
    // With no records named, what lies outside all lists has the root for its record.
    const hasRoot = selectors.some(({ path }) => path === undefined) && ['changed', 'any', 'stale'].includes(on);
    const root = hasRoot ? [{ from: 'db R', test: 'true' }] : [];
    const named = { where: labelsAskedBy(where), fields, show };
    return (['where', 'fields', 'show'] as const).flatMap((setting) =>
      named[setting]
        .filter((label) => !/[."%]/.test(label))
        .map((label) => {
          const probe = (within: typeof ranges, steps: string, limit: number): ChorelQuery => {
            const selects = within.map(
              ({ from, test }) =>
                `(select path(X, R), label(R) as list from ${from}, R${steps}.${writeLabel(label)} X where ${test} limit ${limit})`,
            );
            return new ChorelQuery(selects.join(' union all '));
          };
          // The root's watched `fields` are found at any depth.
          const isAskedOfRoot = root.length > 0 && (setting !== 'fields' || on === 'stale');
          return {
            setting,
            label,
            own: probe([...ranges, ...root], '', 1),
            deeper: (hasLists) => probe(isAskedOfRoot && !hasLists ? root : ranges, '.#', MOST_EXAMPLES),
          };
        }),
    );
  }
}
