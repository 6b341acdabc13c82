// Fetches a source that comes in pages.
import { WorkError } from '../../oem/errors.js';
import { formatJson } from '../../oem/json.js';
import { type Body, HttpError, tooLarge } from '../body.js';
import { Cookies } from '../cookies.js';
import { fetchBody, type FetchOptions } from '../fetch.js';
import type { Bodies } from '../parts.js';
import type { ReadOptions } from '../read.js';
import { describeSource, type SimpleSource } from '../source.js';
import { isCountCorrected } from './counter.js';
import { counterOf, type PagedSource, type PagerState, turnPage, type TurnPage } from './pager.js';
import { shortfallOf } from './tally.js';

export function isPaged(source: SimpleSource): source is PagedSource {
  return source.url !== undefined && source.pages !== undefined;
}

/** Tells one page's request from another's. */
function identify({ url, body, form }: PagedSource): string {
  return formatJson([new URL(url).href.replace(/#.*/, ''), body, form]);
}

const NO_CONTENT = 204;
/** The statuses with which some servers answer a page number that is too high. */
const PAST_THE_END = [400, 404, 416, 422];

/** Fetches every page. If one fails, all do: a missing page would read as the removal of its records. */
export async function fetchPages(
  source: PagedSource,
  fetchOptions: FetchOptions,
  readOptions: ReadOptions,
  maxPages: number,
  turn: TurnPage = turnPage,
): Promise<Bodies> {
  const isCounted = counterOf(source) !== undefined;
  const { cookies = new Cookies() } = fetchOptions;
  const options = { ...fetchOptions, cookies, trustedOrigin: new URL(source.url).origin };
  const fault = (cause: string): WorkError => new WorkError(`cannot read ${describeSource(source)}: ${cause}`);

  /** Resolves to undefined if the server answers with a status that ends the pages. */
  const fetchLaterPage = (request: PagedSource): Promise<Body | undefined> =>
    fetchBody(request, options).catch((error: unknown) => {
      if (!(error instanceof WorkError && error.cause instanceof HttpError)) throw error;
      if ([NO_CONTENT, source.pages.endStatus].includes(error.cause.status)) return undefined;
      if (!PAST_THE_END.includes(error.cause.status) || !isCounted) throw error;
      throw new WorkError(
        `${error.message}; if that is how the pages end, set source.pages.endStatus to ${error.cause.status}`,
      );
    });

  const first = await fetchBody(source, options);
  const later: Body[] = [];
  const requested = new Set<string>();
  let request = source;
  let body: Body | undefined = first;
  let size = 0;
  let state: PagerState | undefined;
  while (body) {
    requested.add(identify(request));
    const page = { source, options: readOptions, request, body, before: state };
    const turned: Awaited<ReturnType<TurnPage>> = await turn(page).catch((error: unknown) => {
      throw error instanceof WorkError ? new WorkError(`${describeSource(request)}: ${error.message}`) : error;
    });
    const { next, isKept } = turned;
    state = turned.state;
    if (isKept && body !== first) later.push(body);
    if (isKept) size += body.bytes.length;
    if (later.length >= maxPages) throw fault(`it has more than ${maxPages} pages (limits.pages)`);
    if (size > options.maxBytes) throw fault(tooLarge(options.maxBytes).message);
    if (!next || identify(next) === identify(request)) break;
    // An offset may come again after a wrong guess, and a counter never leads back.
    if (!isCounted && requested.has(identify(next)))
      throw fault(`page ${later.length + 1} leads back to an earlier one`);
    request = next;
    body = await fetchLaterPage(request);
  }
  const { tally, counter, hasCorrectedLink } = state ?? {};
  const acceptsShortfall = readOptions.force || source.acceptPartial || source.pages.endStatus;
  const shortfall = tally && !acceptsShortfall && shortfallOf(tally, !body);
  if (shortfall) throw fault(`${shortfall}; if that is how its pages end, set source.acceptPartial`);
  const isCorrected = hasCorrectedLink === true || (counter !== undefined && isCountCorrected(counter));
  return [isCorrected ? { ...first, isCorrected: true } : first, ...later];
}
