import type { Serve } from '../../service/daemon.js';
import { startDemo } from '../../service/demo/demo.js';
import { print, warn } from '../terminal.js';
import { run, type RunFlags } from './run.js';

export async function demo(serve: Serve, { port = 0 }: RunFlags): Promise<void> {
  print(
    'A made-up shop changes every few seconds, and has 90 days behind it. Open the page below; Ctrl-C ends it all.\n',
  );
  const runtime = await startDemo(warn, (line) => print(`  the webhook receiver got ${line}`));
  await run(runtime, serve, { port, log: 'text' });
}
