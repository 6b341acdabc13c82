import { readFileSync } from 'node:fs';
import { Argument, Command, CommanderError, InvalidArgumentError, Option } from 'commander';
import { inPackage } from '../config/package.js';
import { EXTRACTS } from '../oem/block.js';
import { codeOf } from '../oem/errors.js';
import { LANGUAGES } from '../query/languages.js';
import type { Serve } from '../service/daemon.js';
import type { Runtime } from '../service/runtime.js';
import { READINGS } from '../sources/readings.js';
import type { RunFlags } from './commands/run.js';
import { reportFailure, setExitCode, WRONG_REQUEST } from './failure.js';
import { warn } from './terminal.js';

const { version } = JSON.parse(readFileSync(inPackage('package.json'), 'utf8')) as {
  version: string;
};

let serve: Serve;

const program = new Command('qss')
  .description('Polls sources, keeps every change, and runs standing queries over the history.')
  .version(version)
  .option('-C <dir>', 'the workspace (default: the current folder)')
  .showHelpAfterError('(--help shows the usage)')
  .exitOverride();

/** A command's code is loaded only when it runs, which keeps the start quick. */
function action<Args extends unknown[]>(
  load: () => Promise<(runtime: Runtime, ...args: Args) => unknown>,
  { waitsForStore = false } = {},
): (...args: Args) => Promise<void> {
  return async (...args) => {
    const [command, { openWorkspace, onceStoreIsUp, withSharedFiles }] = await Promise.all([
      load(),
      import('../service/open.js'),
    ]);
    const runtime = openWorkspace(program.opts<{ C?: string }>().C ?? '.', { warn });
    try {
      await command(await (waitsForStore ? onceStoreIsUp : withSharedFiles)(runtime), ...args);
    } finally {
      await runtime.store.close();
    }
  };
}

const HISTORY = "a subscription's name, or the path of a history file or a document";

program
  .command('init')
  .description('make the folder a workspace, with examples')
  .action(action(async () => (await import('./commands/init.js')).init));

function port(value: string): number {
  if (/^\d+$/.test(value) && Number(value) < 65536) return Number(value);
  throw new InvalidArgumentError('A port is a number up to 65535.');
}

program
  .command('demo')
  .description('show the whole product on a changing local source, in a temporary workspace')
  .option('--port <port>', "the page's port (default: any that is free)", port)
  .action(async (options: RunFlags) => (await import('./commands/demo.js')).demo(serve, options));

const withCommas = (value: string, earlier: string[] = []): string[] => [...earlier, ...value.split(',')];
const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];

program
  .command('add')
  .description('look at a source and write a subscription to it')
  .argument('[url]', 'a URL or a file')
  .option('--name <name>', "the subscription's name (default: from the URL)")
  .option('--schedule <schedule>', 'when to poll (default: "every hour")')
  .option('--format <format>', 'the format, such as bytes to watch any file by its hash (default: detected)')
  .addOption(new Option('--extract <reading>', 'how to read a page (default: a guess)').choices(READINGS))
  .option(
    '--select <selector>',
    "the CSS selector or XPath of a page's records or, with --extract, of the part to read",
  )
  .option('--remove <selector>', 'a part of the page to leave out', repeated)
  .option('--render', "run the page's scripts in Chromium")
  .option('--header <header>', "a header to send, such as 'Authorization: Bearer ${TOKEN}'", repeated)
  .option('--urlwatch <file>', "convert the jobs in urlwatch's urls.yaml instead")
  .action(action(async () => (await import('./commands/add.js')).add));

program
  .command('run')
  .description('run the daemon: poll on schedule, deliver alerts, and serve the page and the API')
  .option('--port <port>', 'in place of http.port; 0 takes any that is free', port)
  .option('--once', 'poll every enabled subscription, deliver, and exit')
  .addOption(
    new Option('--log <format>', 'the form of the log (default: text in a terminal, else json)').choices([
      'text',
      'json',
    ]),
  )
  .addOption(
    new Option('--log-level <level>', 'the least that is logged (default: info)').choices([
      'debug',
      'info',
      'warn',
      'error',
    ]),
  )
  .action((options: RunFlags & { once?: boolean }) =>
    options.once
      ? action(async () => (await import('./commands/poll.js')).poll)(undefined, {})
      : action(async () => (await import('./commands/run.js')).run, { waitsForStore: true })(serve, options),
  );

program
  .command('check')
  .description('validate the workspace and print the next polling times, or validate one history')
  .argument('[history]', HISTORY)
  .action(action(async () => (await import('./commands/check.js')).check));

program
  .command('poll')
  .description('poll now and attempt delivery')
  .argument('[name]', 'a subscription (default: every enabled one)')
  .option('--at <time>', 'the polling time, in place of now')
  .option('--dry-run', 'store and send nothing')
  .option('--force', 'accept what the guard or the pinned format would refuse')
  .option('--json', 'print JSON')
  .action(action(async () => (await import('./commands/poll.js')).poll));

program
  .command('list')
  .description('list the subscriptions and their health')
  .option('--json', 'print JSON')
  .action(action(async () => (await import('./commands/list.js')).list));

program
  .command('alerts')
  .description('list the deliveries that wait or were given up, and the latest that were made')
  .argument('[name]', 'a subscription (default: all)')
  .addOption(
    new Option('--resend [id]', 'send those that were given up again or, by its id, any that is listed').conflicts([
      'discard',
      'json',
    ]),
  )
  .addOption(
    new Option('--discard [id]', 'delete those that were given up, or one that was or still waits').conflicts('json'),
  )
  .option('--json', 'print JSON')
  .action(action(async () => (await import('./commands/alerts.js')).alerts));

program
  .command('test-alert')
  .description('send a made-up alert, to try the destinations')
  .argument('<name>', 'a subscription, or one of the named channels')
  .action(action(async () => (await import('./commands/alerts.js')).testAlert));

program
  .command('log')
  .description('print the changes, poll by poll')
  .argument('<history>', HISTORY)
  .argument('[path]', 'only the changes that concern it, such as restaurant[Janta].price')
  .option('--path <path>', 'the same as the argument')
  .option('--since <time>', 'from this time on, or for this long, such as "7 days"')
  .option('--until <time>', 'up to this time')
  .option('--json', 'print JSON, a line a poll')
  .action(action(async () => (await import('./commands/log.js')).log));

program
  .command('show')
  .description('print a snapshot')
  .argument('<history>', HISTORY)
  .option('--at <time>', 'as it was at this time (default: the latest)')
  .addOption(
    new Option('--format <format>', 'how to print it (default: text for a source with "extract", else json)').choices([
      'json',
      'text',
      'xml',
      'ssd',
      'mssd',
      'dot',
    ]),
  )
  .option('--world <context>', 'reduce it to these worlds, such as "[lang=en]"')
  .addOption(new Option('--json', 'the same as --format json').implies({ format: 'json' }))
  .option('--encoded', 'the OEM encoding of the history, annotations and all')
  .action(action(async () => (await import('./commands/show.js')).show));

program
  .command('query')
  .description('ask a question of a history')
  .argument('<history>', HISTORY)
  .argument('[query]', 'the query (default: a prompt, or standard input)')
  .addOption(new Option('--lang <language>', 'the query language').choices(LANGUAGES).default('chorel'))
  .option('--world <context>', 'for Chorel, the world of a multidimensional history')
  .addOption(
    new Option('--format <format>', 'how to print the result; mssd is for MQL').choices([
      'table',
      'json',
      'csv',
      'mssd',
    ]),
  )
  .option('--with <history>', 'another history, whose name is its root in the query; or NAME=HISTORY', repeated)
  .option('--at <time>', 'end the history at this time')
  .option('--explain', 'print the plan instead of the rows')
  .addOption(new Option('--encoded', 'ask the OEM encoding of the history').conflicts('via'))
  .addOption(new Option('--via <language>', 'translate the query, and run that on the encoding').choices(['lorel']))
  .addOption(new Option('--csv', 'print CSV').conflicts('json'))
  .option('--json', 'print JSON')
  .action(action(async () => (await import('./commands/query.js')).query));

program
  .command('import')
  .description('add earlier versions to a history as polls, sending nothing')
  .argument('<name>', 'a subscription')
  .argument('[paths...]', 'files, a folder of them, or a history file')
  .option('--git <repo>', "take the versions from a repository's commits")
  .option('--path <file>', 'the file within the repository')
  .option('--newer', 'pass over the versions up to the last poll')
  .option('--force', 'accept what the guard or the pinned format would refuse')
  .option('--json', 'print JSON')
  .action(action(async () => (await import('./commands/import.js')).importCommand));

program
  .command('backtest')
  .description("print the alerts that today's settings would have given")
  .argument('<name>', 'a subscription')
  .option('--tuned', 'as if the proposals of "qss tune" were applied')
  .option('--only <ids>', 'with --tuned, just these proposals', withCommas)
  .option('--json', 'print JSON, a line an alert')
  .action(action(async () => (await import('./commands/backtest.js')).backtest));

program
  .command('tune')
  .description('read a history, and propose a better key and what to ignore as noise')
  .argument('<name>', 'a subscription')
  .option('--apply', "write the proposals into the subscription's file")
  .option('--only <ids>', 'with --apply, just these proposals', withCommas)
  .option('--json', 'print JSON')
  .action(action(async () => (await import('./commands/tune.js')).tune));

program
  .command('export')
  .description('print a history as a history file, or write it as tables')
  .argument('<history>', HISTORY)
  .addOption(
    new Option('--format <format>', 'tables of the records, their versions and the changes').choices(['sqlite', 'csv']),
  )
  .option('--output <path>', 'the database, or a folder for the CSV files (default: standard output)')
  .addOption(
    new Option('--table <name>', 'the one table to print as CSV (default: versions)')
      .choices(['records', 'versions', 'changes', 'polls', 'fields'])
      .conflicts('output'),
  )
  .option('--world <context>', 'for tables, the world of a multidimensional history')
  .action(action(async () => (await import('./commands/export.js')).exportCommand));

program
  .command('labels')
  .description('summarise the labels and types that a history holds')
  .argument('<history>', HISTORY)
  .option('--json', 'print JSON')
  .action(action(async () => (await import('./commands/labels.js')).labels));

program
  .command('verify')
  .description('check every stored history for damage')
  .argument('[name]', 'a subscription (default: all)')
  .option('--json', 'print JSON')
  .action(action(async () => (await import('./commands/verify.js')).verify));

program
  .command('forget')
  .description("delete a subscription's history and its unsent alerts")
  .argument('<name>', 'a subscription, or one whose file is gone')
  .option('--yes', 'really do it')
  .action(action(async () => (await import('./commands/forget.js')).forget));

program
  .command('rename')
  .description('give a subscription another name, with its history and its unsent alerts')
  .argument('<old>', 'a subscription, or a history whose file has been renamed')
  .argument('<new>', 'the new name')
  .option('--replace', 'delete the history that the new name has already')
  .addOption(new Option('--join', 'join the two histories, though their settings differ').conflicts('replace'))
  .action(action(async () => (await import('./commands/rename.js')).rename));

program
  .command('backup')
  .description('copy the workspace and its store into a folder, even while the daemon runs')
  .argument('<folder>', 'a new or empty folder')
  .action(action(async () => (await import('./commands/backup.js')).backup));

program
  .command('move')
  .description('copy the workspace into another store, check the copy, and use it from then on')
  .argument('<store>', `"lowdb", a postgres:// URL, or '\${NAME}' for a variable that holds one`)
  .option('--replace', 'delete what that store holds, where it differs')
  .action(action(async () => (await import('./commands/move.js')).move));

program
  .command('schema')
  .description('print the JSON Schema of the settings, for an editor to complete them')
  .addArgument(new Argument('<file>', 'the kind of file').choices(['subscription', 'config']))
  .action(async (kind: 'subscription' | 'config') => (await import('./commands/schema.js')).schema(kind));

program
  .command('diff')
  .description('compare two documents; exits with 0 if they are the same, 1 if they differ, 2 on trouble')
  .argument('<old>', 'a file')
  .argument('<new>', 'a file')
  .option('--key <label=field>', 'the field, or fields with commas, that identify the records under a label', repeated)
  .option('--ignore <label>', 'a label or dotted path to leave out', repeated)
  .option('--ordered <label>', 'a label whose lists are compared by position', repeated)
  .option('--format <format>', 'their format (default: by extension, then content)')
  .option('--encoding <encoding>', 'their encoding')
  .addOption(
    new Option('--extract <reading>', 'what to take from two pages or texts').choices(EXTRACTS).conflicts('html'),
  )
  .addOption(
    new Option(
      '--select <selector>',
      "the CSS selector or XPath of a page's records, or of the part to read",
    ).conflicts('html'),
  )
  .addOption(
    new Option('--remove <selector>', 'a part of the pages to leave out').argParser(repeated).conflicts('html'),
  )
  .addOption(new Option('--html', 'print the new page with the changes marked').conflicts('json'))
  .option('--json', 'print JSON')
  .action(action(async () => (await import('./commands/diff.js')).diff));

export function runProgram(server: Serve): void {
  serve = server;
  // A reader such as `head` may leave early. A command that only prints is then done; one that stores must go on.
  process.stdout.on('error', (error) => {
    // The daemon's log may be on the disk that is full, which it is still to announce.
    if (codeOf(error) !== 'EPIPE' && program.args[0] !== 'run') reportFailure(error);
    if (!['run', 'demo', 'poll', 'import', 'move', 'rename', 'backup'].includes(program.args[0] ?? '')) process.exit();
  });
  // There is nowhere left to report that.
  process.stderr.on('error', () => undefined);
  program.parseAsync().catch((error: unknown) => {
    if (!(error instanceof CommanderError)) reportFailure(error);
    else if (error.exitCode) setExitCode(WRONG_REQUEST);
  });
}
