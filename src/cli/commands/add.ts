import { RequestError } from '../../oem/errors.js';
import { counted, oneLine, printable } from '../../oem/text.js';
import type { Runtime } from '../../service/runtime.js';
import { type AddOptions, addSubscription, addUrlwatchJobs } from '../../service/subscriptions/add.js';
import { capturedBy } from '../../service/subscriptions/captured.js';
import { describeCaptured } from '../captured.js';
import { paint, print, warn } from '../terminal.js';

interface AddFlags extends Omit<AddOptions, 'headers'> {
  readonly header?: readonly string[];
  readonly urlwatch?: string;
}

function headerOf(written: string): [name: string, value: string] {
  const [name = '', value] = written.split(/:\s*(.*)/s);
  if (value === undefined) throw new RequestError('--header takes "NAME: VALUE"');
  return [name, value];
}

async function addJobs(runtime: Runtime, path: string, schedule: string | undefined): Promise<void> {
  const jobs = await addUrlwatchJobs(runtime, path, schedule);
  for (const { title, file, lost } of jobs) {
    print(oneLine(`${title}: ${file ?? 'not converted'}`));
    for (const part of lost) print(`  ${paint('yellow', file ? 'not carried over:' : 'because')} ${oneLine(part)}`);
  }
  const converted = jobs.filter(({ file }) => file).length;
  print(
    `\nConverted ${converted} of ${counted(jobs.length, 'job')}. urlwatch keeps its reporters, job defaults and history in other files, which are not read:`,
  );
  print('give each subscription a "notify", then try them with "qss poll --dry-run".');
}

export async function add(
  runtime: Runtime,
  address: string | undefined,
  { header, urlwatch, ...options }: AddFlags,
): Promise<void> {
  if (urlwatch !== undefined && address === undefined) return addJobs(runtime, urlwatch, options.schedule);
  if (urlwatch !== undefined || address === undefined)
    throw new RequestError('add takes a URL or a file, or else --urlwatch FILE');
  const headers = header && Object.fromEntries(header.map(headerOf));
  const { name, file, text, guess } = await addSubscription(runtime, address, { ...options, headers });
  guess.warnings.forEach(warn);
  const captured = capturedBy(guess);
  print(`Wrote ${file}:\n\n${printable(text).replace(/^(?=.)/gm, '  ')}`);
  if (captured) print(`${runtime.workspace.redact(describeCaptured(captured))}\n`);
  if (captured?.others.length) print(`For another reading, delete ${file} and add the page again with that option.`);
  print(`Next: "qss poll ${name}" starts its history, and "qss run" keeps it.`);
}
