// The bounds on a query's nesting. Past one, a RangeError is thrown, as it is when a parser runs out of stack.

/** Every later pass over a query's tree is recursive, and this many levels fit on the stack of each. */
const DEEPEST_TREE = 1000;

/** Each step of a path and each range of a `from` is a loop within the one before, and the plan compares every two. */
const MOST_LOOPS = 1000;

/**
 * The work that a query's text may cost, in proportion to its length. The parsers backtrack and `between` uses its
 * operand twice, so each level of some nestings doubles the work.
 */
export class Allowance {
  private left: number;

  constructor(text: string) {
    this.left = 1_000_000 + 100 * text.length;
  }

  /** Returns true, so that it can be a grammar's predicate. */
  spend(work: number): true {
    this.left -= work;
    if (this.left < 0) throw new RangeError('the query costs too much to read');
    return true;
  }
}

/** The work of one operand, where that of passing over a character is 1. */
export const OPERAND = 20;

/** Throws if the tree is too deep or too large. A chain such as `a + b + c` is a level deeper for each operator. */
export function checkTree(text: string, tree: unknown): void {
  const allowance = new Allowance(text);
  const visit = (part: unknown, depth: number): void => {
    if (typeof part !== 'object' || part === null) return;
    if (depth > DEEPEST_TREE) throw new RangeError('the query is too deep');
    const { steps = [], from } = part as { steps?: unknown[]; from?: unknown };
    if (steps.length > MOST_LOOPS || (Array.isArray(from) && from.length > MOST_LOOPS))
      throw new RangeError('the query has too many loops');
    allowance.spend(OPERAND / 4);
    for (const member of Object.values(part)) visit(member, Array.isArray(part) ? depth : depth + 1);
  };
  visit(tree, 0);
}
