// A calendar's times in UTC, so that one which respells them has not changed.
import ICAL from 'ical.js';
import { formatDate, parseTime, SECOND } from '../../../oem/time.js';
import { fromLocal, isKnownZone } from '../../../oem/zone.js';
import type { Component } from './components.js';

function write({ name, properties, components }: Component): string {
  const lines = properties.map((property) => `${property.name}:${property.value}`.toUpperCase());
  return [`BEGIN:${name}`, ...lines, ...components.map(write), `END:${name}`].join('\n');
}

/**
 * Whether a zone's rules repeat by the year or the month. ical.js lists every change of the clocks up to the time in
 * question, which never ends for a rule by the second, or by a day that never comes.
 */
function hasSeasonalRules({ properties, components }: Component): boolean {
  const isSeasonal = (rule: string): boolean => !/FREQ=(?!YEARLY|MONTHLY)|BY(HOUR|MINUTE|SECOND)=\d*,/i.test(rule);
  return (
    properties.every(({ name, value }) => name !== 'rrule' || isSeasonal(value)) && components.every(hasSeasonalRules)
  );
}

const TIME = /^(\d{4})-?(\d\d)-?(\d\d)(?:T(\d\d):?(\d\d):?(\d\d)?(?:\.\d+)?(Z|[+-]\d\d:?\d\d)?)?$/i;

export class CalendarTimes {
  /** For each zone's name, the time at which its clocks show a local time. It is undefined if the zone is unknown. */
  private readonly zones = new Map<string, (local: number) => number | undefined>();

  constructor(private readonly definitions: readonly Component[]) {}

  /** A day, a time with no zone, and what is no time at all, stay as they are. */
  read(written: string, zone: string | undefined): string {
    const [, year, month, day, hour, minute, second = '00', offset] = TIME.exec(written) ?? [];
    if (year === undefined) return written;
    const iso = `${year}-${month}-${day}${hour === undefined ? '' : `T${hour}:${minute}:${second}`}`;
    const time = parseTime(iso + (offset ?? ''));
    if (time === undefined) return written;
    if (offset) return formatDate(time);
    if (hour === undefined || zone === undefined) return iso;
    const convert = this.zones.get(zone) ?? this.converterFor(zone);
    this.zones.set(zone, convert);
    const converted = convert(time);
    return converted === undefined ? `${iso} ${zone}` : formatDate(converted);
  }

  /** The system knows a region's rules better than a calendar, which may give them for one year only. */
  private converterFor(zone: string): (local: number) => number | undefined {
    const definition = this.definitions.find(({ properties }) =>
      properties.some(({ name, value }) => name === 'tzid' && value.replaceAll('\\', '').trim() === zone),
    );
    const names = [zone, /\b\w+\/[\w+-]+$/.exec(zone)?.[0] ?? zone];
    const known = names.find((name) => (name.includes('/') || !definition) && isKnownZone(name));
    if (known) return (local) => fromLocal(local, known);
    if (definition && !hasSeasonalRules(definition)) return () => undefined;
    let rules: ICAL.Timezone | undefined;
    return (local) => {
      try {
        rules ??= definition && new ICAL.Timezone(ICAL.Component.fromString(write(definition)));
        const offset = rules?.utcOffset(ICAL.Time.fromDateTimeString(formatDate(local).slice(0, 19)));
        return offset === undefined ? undefined : local - offset * SECOND;
      } catch {
        // A definition that ical.js refuses is as good as none.
        return undefined;
      }
    };
  }
}
