import type { Workspace } from '../../config/workspace.js';
import { diff } from '../../diff/diff.js';
import { diffGraph } from '../../diff/graph.js';
import { Mask } from '../../diff/ignore.js';
import { holdsBlocks, type MarkedBlock, markedBlocks } from '../../doem/blocks.js';
import { type Change, describeChanges } from '../../doem/changes.js';
import { Doem } from '../../doem/doem.js';
import type { Extract } from '../../oem/block.js';
import { originOf } from '../../oem/change.js';
import { toGraph } from '../../oem/document.js';
import { RequestError } from '../../oem/errors.js';
import type { Body } from '../../sources/body.js';
import { decode } from '../../sources/decode.js';
import { causeOf } from '../../sources/fetch.js';
import { isFormatName, unknownFormat } from '../../sources/formats.js';
import { unpack } from '../../sources/packed/unpack.js';
import { type Pin, readDocument, type Reading, rulesOf } from '../../sources/read.js';
import { readFileBody } from '../../sources/versions.js';
import { namerOf } from '../steps/namer.js';
import { withStoredBreaks } from '../steps/reflow.js';

export interface CompareOptions {
  readonly keys: Readonly<Record<string, readonly string[]>>;
  readonly ignore?: readonly string[] | undefined;
  readonly ordered?: readonly string[] | undefined;
  readonly format?: string | undefined;
  readonly encoding?: string | undefined;
  readonly extract?: Extract | undefined;
  readonly select?: string | undefined;
  readonly remove?: readonly string[] | undefined;
}

export interface FileComparison {
  readonly changes: readonly Change[];
  /** For texts, the same changes as whole blocks. */
  readonly blocks: readonly MarkedBlock[] | undefined;
  /** The new page with the changes marked or, for other documents, a page that lists them. */
  html(): Promise<string>;
}

/** The changes from one file to another, as a poll would find them. */
export async function compareFiles(
  { workspace, warn }: { readonly workspace: Workspace; readonly warn: (message: string) => void },
  files: readonly [string, string],
  options: CompareOptions,
): Promise<FileComparison> {
  const { size, depth } = workspace.limits;
  if (options.format !== undefined && !isFormatName(options.format))
    throw new RequestError(unknownFormat(options.format));
  const read = async (file: string, pin?: Pin): Promise<Reading & { body: Body }> => {
    try {
      const body = await readFileBody(file, size);
      const reading = await readDocument(
        body,
        { ...options, maxDepth: depth, maxBytes: size, lists: Object.keys(options.keys), force: true },
        pin,
      );
      for (const warning of reading.warnings) warn(`${file}: ${warning}`);
      return { ...reading, body };
    } catch (error) {
      throw new RequestError(`${file}: ${causeOf(error)}`, { cause: error });
    }
  };
  const old = await read(files[0]);
  // The main content of the second page is chosen as that of the first was.
  const next = await read(
    files[1],
    options.extract === 'article' ? { ...old.pin, closed: undefined, labels: undefined } : undefined,
  );
  const mask = new Mask(options.ignore ?? []);
  const graphOf = ({ graph, document }: Reading): ReturnType<typeof toGraph> =>
    graph ? mask.graph(graph.root) : toGraph(mask.document(document));
  const doem = new Doem(originOf(graphOf(old)));
  const own = rulesOf(next.pin);
  const rules = { ...own, keys: { ...own.keys, ...options.keys }, ordered: options.ordered ?? [] };
  const { inferred, ...edit } =
    (old.graph ?? next.graph)
      ? diffGraph(doem, graphOf(next), rules)
      : diff(doem, withStoredBreaks(mask.document(next.document), next.pin, doem), rules);
  for (const field of Object.entries(options.keys)
    .flat(2)
    .flatMap((path) => (doem.vocabulary.all.has(path) ? [] : path.split('.'))))
    if (!doem.vocabulary.all.has(field) && doem.size > 1)
      warn(`${files[0]} has no label "${field}", which --key names`);
  doem.apply({ at: 1, ...edit });
  const [annotated] = doem.annotated;
  const namer = namerOf(rules, inferred);
  const blocks = holdsBlocks(doem, next.pin.format === 'pdf' ? 'text' : options.extract)
    ? markedBlocks(doem, 0, 1).filter(({ change }) => change)
    : undefined;
  const changes = annotated && blocks?.length !== 0 ? describeChanges(doem, annotated, { namer }) : [];
  return {
    changes,
    blocks,
    async html() {
      const { changesPage, markUp } = await import('../../sources/htmldiff.js');
      if (old.pin.format !== 'html' || next.pin.format !== 'html') return changesPage(files.join(' → '), changes);
      const textOf = async (body: Body): Promise<string> =>
        (await decode(await unpack(body, size), options.encoding, () => undefined)).text;
      return markUp(await textOf(old.body), await textOf(next.body), depth);
    },
  };
}
