// The `Link` header of RFC 8288.

const LINK = /<([^<>]*)>((?:\\["\\]|[^<"]|"(?:\\.|[^"\\])*")*)/g;
const PARAMETER = /;\s*([\w*-]+)\s*=\s*(?:"((?:\\.|[^"\\])*)"|'([^']*)'|([^\s;,]*))/g;

function linksIn(header: string): { readonly target: string; readonly relations: readonly string[] }[] {
  return [...header.matchAll(LINK)].map(([, target = '', parameters = '']) => {
    const [, , double, single, bare] =
      [...parameters.matchAll(PARAMETER)].find(([, name]) => name?.toLowerCase() === 'rel') ?? [];
    return { target, relations: (double ?? single ?? bare ?? '').toLowerCase().split(/[\s,]+/) };
  });
}

/** The target of the link to the next page. */
export function nextLink(header = ''): string | undefined {
  return linksIn(header).find(({ relations }) => relations.includes('next'))?.target;
}

/** Whether the first release followed another link: it took any relation with the word, such as `next-archive`. */
export function hasFalseNextLink(header = ''): boolean {
  return (
    linksIn(header).find(({ relations }) => relations.some((each) => /\bnext\b/.test(each)))?.target !==
    nextLink(header)
  );
}
