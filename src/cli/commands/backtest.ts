import { counted } from '../../notify/message.js';
import { backtest as pastAlerts } from '../../service/backtest.js';
import type { Context } from '../../service/context.js';
import { describeAlert } from '../report.js';
import { flushed, paint, print, printJson, progressBar, warn } from '../terminal.js';

export async function backtest(context: Context, name: string, { json }: { json?: boolean }): Promise<void> {
  const subscription = context.workspace.subscription(name);
  const { polls } = await context.store.head(name);
  if (!polls) warn(`"${name}" has no history yet; "qss poll" or "qss import" starts it`);
  let alerts = 0;
  for await (const alert of pastAlerts(context, subscription, progressBar('backtesting'))) {
    alerts++;
    if (json) printJson(alert);
    else print(`${paint('dim', String(alert.at))} ${describeAlert(name, alert)}`);
    await flushed();
  }
  if (!json) print(`${counted(alerts, 'alert')} in ${counted(polls, 'poll')}.`);
}
