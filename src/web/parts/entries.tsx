import type { VNode } from 'preact';
import { shortened } from '../../notify/content/delta.js';
import { entriesOf, type Entry, isSectionHeading, type ShownAlert } from '../../notify/content/entries.js';
import { fieldsToShow, type Room } from '../../notify/content/lines.js';
import { counted } from '../../oem/text.js';
import { Badge } from './controls.js';
import { DeltaView } from './marked.js';
import { Value } from './rows.js';

const ROOM: Room = { change: 2000, value: 400, fields: 2000 };

function Labelled({ label, children }: { label: string; children: VNode }): VNode {
  return (
    <div class={label ? '' : 'unlabelled'}>
      {label && <dt>{label}</dt>}
      <dd>{children}</dd>
    </div>
  );
}

function EntryView({ entry }: { entry: Entry }): VNode {
  const { event, name, link, changes, fields } = entry;
  const { shown, omitted } = fieldsToShow(fields, ROOM);
  return (
    <li>
      <div class="entry-name">
        {event && event !== 'changed' && <Badge state={event} />}
        {link ? (
          <a href={link} rel="noreferrer" target="_blank">
            {name ?? link}
          </a>
        ) : (
          name
        )}
      </div>
      <dl>
        {changes.map(({ label, delta }) => (
          <Labelled label={label}>
            <DeltaView delta={shortened(delta, ROOM.change)} />
          </Labelled>
        ))}
        {shown.map(({ label, text }) => (
          <Labelled label={label}>
            <Value text={text} />
          </Labelled>
        ))}
      </dl>
      {omitted > 0 && <span class="muted">{counted(omitted, 'more field')}</span>}
    </li>
  );
}

/** An alert's rows as its email shows them: each record by its name, with its changes marked. */
export function Entries({ alert }: { alert: ShownAlert }): VNode {
  // Each block is shown under its heading, so a heading that came or went with its blocks needs no entry of its own.
  const entries = entriesOf(alert).filter(
    (entry, i, all) => !isSectionHeading(entry) || all[i + 1]?.name !== entry.name,
  );
  return (
    <>
      <ul class="entries">
        {entries.map((entry) => (
          <EntryView entry={entry} />
        ))}
      </ul>
      {alert.note && <p class="padded muted">{alert.note}</p>}
    </>
  );
}

/** The first rows of an alert that has `count` in all. */
export function AlertCard({ alert, note }: { alert: ShownAlert & { readonly count: number }; note?: string }): VNode {
  return (
    <section class="card">
      <header>
        <strong>{alert.filter}</strong>{' '}
        <span class="muted">
          {counted(alert.count, 'row')}
          {note && ` · ${note}`}
        </span>
      </header>
      <Entries alert={alert} />
    </section>
  );
}
