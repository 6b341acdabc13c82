// Runs `group by`: one pass over the bindings, with a hash table of the groups.
import type { Gathered, Slot } from './algebra.js';
import type { Bindings, Evaluate, Iterate } from './bindings.js';
import { type Datum, distinctMembers, Found, isList, isTrue, members, scalarOf, valueText } from './datum.js';
import type { Meter } from './limits.js';
import type { Mismatches } from './mismatches.js';

export interface CompiledGrouping {
  readonly keys: readonly { readonly slot: Slot; readonly evaluate: Evaluate }[];
  readonly gathered: readonly (Omit<Gathered<unknown>, 'value'> & { readonly evaluate: Evaluate })[];
  readonly having: Evaluate | undefined;
  readonly hasRowForNothing: boolean;
}

interface BindingGroup {
  /** The group's first binding, with its keys. A subquery in the group's row reads its variables from here. */
  readonly bindings: Bindings;
  /** For each gathered value, its results so far and, if they are to be distinct, their texts. */
  readonly results: readonly { readonly values: Datum[]; texts?: Set<string> }[];
}

/** Every choice of one member from each key, since a binding whose key is a list belongs to a group for each member. */
function combinations(keys: readonly Datum[]): Datum[][] {
  let all: Datum[][] = [[]];
  for (const key of keys) {
    const choices = isList(key) ? distinctMembers(key) : [key];
    all = all.flatMap((start) => (choices.length ? choices : [null]).map((choice) => [...start, choice]));
  }
  return all;
}

class GroupTable {
  readonly groups = new Map<string, BindingGroup>();
  private readonly numbers = new Map<object, number>();

  constructor(
    private readonly grouping: CompiledGrouping,
    private readonly mismatches: Mismatches | undefined,
  ) {}

  groupFor(keys: readonly Datum[], bindings: Bindings): BindingGroup {
    const id = keys.map((key) => this.identify(key)).join();
    let group = this.groups.get(id);
    if (!group) {
      group = { bindings: [...bindings], results: this.grouping.gathered.map(() => ({ values: [] })) };
      for (const [i, { slot }] of this.grouping.keys.entries()) group.bindings[slot] = keys[i] ?? null;
      this.groups.set(id, group);
    }
    return group;
  }

  add({ results }: BindingGroup, bindings: Bindings): void {
    for (const [i, { evaluate, keeps, offset }] of this.grouping.gathered.entries()) {
      const result = results[i] ?? { values: [] };
      if (keeps === 'first') this.addFirst(result.values, () => evaluate(bindings), offset);
      else {
        for (const member of members(evaluate(bindings))) {
          // As in SQL, a null counts for nothing in a group.
          if (scalarOf(member) === null) continue;
          if (keeps === 'distinct') {
            const text = valueText(member);
            result.texts ??= new Set();
            if (result.texts.has(text)) continue;
            result.texts.add(text);
          }
          result.values.push(member);
        }
      }
    }
  }

  private addFirst(values: Datum[], evaluate: () => Datum, offset: number): void {
    const [first] = values;
    if (first === undefined) values.push(evaluate());
    else if (this.mismatches && this.identify(first) !== this.identify(evaluate())) {
      const remedy = 'add it to "group by", or put it in an aggregate such as first() or max()';
      this.mismatches.report(offset, `this has several values in a group, and only the first is used; ${remedy}`);
    }
  }

  /** A record is its own key, even if another has the same fields. */
  private identify(key: Datum): string {
    if (!(key instanceof Found) || scalarOf(key) !== undefined) return valueText(key);
    if (!this.numbers.has(key.identity)) this.numbers.set(key.identity, this.numbers.size);
    return `#${this.numbers.get(key.identity)}`;
  }
}

/** Turns a loop over bindings into a loop over their groups, in the order in which those are first met. */
export function groupedLoop(
  iterate: Iterate,
  grouping: CompiledGrouping,
  meter: Meter,
  mismatches: Mismatches | undefined,
): Iterate {
  const { keys, gathered, having } = grouping;
  return (bindings, next) => {
    const table = new GroupTable(grouping, mismatches);
    iterate(bindings, () => {
      for (const combination of combinations(keys.map(({ evaluate }) => evaluate(bindings))))
        table.add(table.groupFor(combination, bindings), bindings);
      meter.checkRows(table.groups.size);
      return false;
    });
    if (grouping.hasRowForNothing) table.groupFor([], bindings);
    for (const group of table.groups.values()) {
      Object.assign(bindings, group.bindings);
      for (const [i, { slot, keeps }] of gathered.entries()) {
        const values = group.results[i]?.values ?? [];
        bindings[slot] = keeps === 'first' ? (values[0] ?? null) : values;
      }
      if ((!having || isTrue(having(bindings))) && next()) return true;
    }
    return false;
  };
}
