import { collectDefaultMetrics, Counter, Gauge, Registry } from 'prom-client';
import type { Daemon } from '../service/daemon.js';

/** Counts what this process does, and gives the function that writes the metrics out for Prometheus. */
export function metricsOf(daemon: Daemon): () => Promise<string> {
  const registry = new Registry();
  const registers = [registry];
  collectDefaultMetrics({ register: registry });
  const polls = new Counter({
    name: 'qss_polls_total',
    help: 'Polls, by their result.',
    labelNames: ['result'],
    registers,
  });
  const alerts = new Counter({ name: 'qss_alerts_total', help: 'Alerts that filters gave.', registers });
  const deliveries = new Counter({
    name: 'qss_deliveries_total',
    help: 'Attempts to deliver, by their result.',
    labelNames: ['result'],
    registers,
  });
  const subscriptions = new Gauge({ name: 'qss_subscriptions', help: 'Subscriptions that are loaded.', registers });
  const failing = new Gauge({
    name: 'qss_subscription_failing',
    help: 'Is 1 for each subscription whose last poll here failed.',
    labelNames: ['subscription'],
    registers,
  });
  for (const result of ['changed', 'unchanged', 'failed']) polls.inc({ result }, 0);
  for (const result of ['sent', 'retry', 'undelivered']) deliveries.inc({ result }, 0);
  daemon.observers.push({
    loaded: ({ removed }) => removed.forEach((subscription) => failing.remove({ subscription })),
    polled(subscription, result) {
      if (result.owner === undefined) polls.inc({ result: result.status });
      alerts.inc(result.alerts.length);
      if (result.errors.length) failing.set({ subscription }, 1);
      else failing.remove({ subscription });
    },
    failed(subscription) {
      polls.inc({ result: 'failed' });
      failing.set({ subscription }, 1);
    },
    attempted({ error, retryAt }) {
      const failure = retryAt === undefined ? 'undelivered' : 'retry';
      deliveries.inc({ result: error === undefined ? 'sent' : failure });
    },
  });
  return () => {
    subscriptions.set(daemon.subscriptions.size);
    return registry.metrics();
  };
}
