import { listAlerts } from '../../dist/service/delivery/alerts.js';
import { deliver } from '../../dist/service/delivery/deliver.js';
import { subscriptionOutbox } from '../../dist/service/delivery/outbox.js';
import { ADDED, watching } from './workspace.js';

/** A subscription with a clock that the test moves. Each flush opens the workspace anew, as after a restart. */
export function sending(t, notify, config = {}, settings = {}) {
  const place = watching(
    t,
    { filters: [ADDED], notify, ...settings },
    { config: { delivery: { retry: ['1m', '1h'] }, ...config } },
  );
  const clock = { now: Date.now() };
  const warnings = [];
  const flush = (options) => {
    const runtime = place.open({ now: () => clock.now, warn: (warning) => warnings.push(warning) });
    return deliver(runtime, subscriptionOutbox(runtime.workspace.subscription('watch')), options);
  };
  const outbox = async () => (await place.runtime.store.head('watch')).state.outbox;
  return { ...place, clock, flush, outbox, warnings, listed: () => listAlerts(place.runtime) };
}
