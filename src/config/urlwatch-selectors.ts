// urlwatch's chains of `css` and `xpath` filters as one selector.

export interface Selector {
  readonly kind: 'css' | 'xpath';
  readonly text: string;
}

/** An XPath as a CSS selector. Returns undefined unless the XPath has only steps by name, attribute and position. */
function cssOf(xpath: string): string | undefined {
  const steps = xpath.replace(/\/text\(\)$/, '').match(/\/\/?(?:[^/[]|\[[^\]]*\])+|./g) ?? [];
  const css = steps.map((step, i) => {
    const [, slashes, name, tests = ''] = /^(\/\/?)([\w-]+|\*)((?:\[[^\]]*\])*)$/.exec(step) ?? [];
    const rest = tests
      .replace(/^\[(\d+)\]/, name === '*' ? ':nth-child($1)' : ':nth-of-type($1)')
      .replace(/\[@([\w-]+)(?:\s*(=)\s*("[^"]*"|'[^']*'))?\]/g, '\0$1$2$3\x01')
      .replace(/\[contains\(@([\w-]+),\s*("[^"]*"|'[^']*')\)\]/g, '\0$1*=$2\x01');
    if (!name || rest.includes('[')) return undefined;
    const combinator = slashes === '/' ? ' > ' : ' ';
    return (i === 0 ? '' : combinator) + name + rest.replaceAll('\0', '[').replaceAll('\x01', ']');
  });
  return css.length && css.every(Boolean) ? css.join('') : undefined;
}

/**
 * A selector for what `inner` matches within the matches of `outer`.
 * Returns undefined if no single selector can say that.
 */
export function chained(outer: Selector | undefined, inner: Selector): Selector | undefined {
  if (!outer) return inner;
  const [first, second] = [outer, inner].map(({ kind, text }) => (kind === 'css' ? text : cssOf(text)));
  if (first && second) return { kind: 'css', text: `:is(${first}) :is(${second})` };
  const canFollow = outer.kind === 'xpath' && inner.kind === 'xpath' && /^\/\/[^|]*$/.test(inner.text);
  return canFollow ? { kind: 'xpath', text: `(${outer.text})${inner.text}` } : undefined;
}

/** The selector as `select` or `remove` takes it. An XPath that could pass for CSS gets the prefix `xpath:`. */
export function selectorSetting({ kind, text }: Selector): string {
  return kind === 'xpath' && !/^[/(]/.test(text) ? `xpath:${text}` : text;
}
