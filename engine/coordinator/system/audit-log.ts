// The audit log. Its events are entries in the store, and go into the same record as the change that they describe.
import { formsOf } from '../../repr/forms.ts';
import { JSONB } from '../../repr/type.ts';
import type { SystemSettings } from '../settings/system-settings.ts';
import type { Entry } from '../timeline/entries.ts';
import type { SystemFacts } from '../timeline/system-facts.ts';
import type { Timeline } from '../timeline/timeline.ts';
import type { AuditEvent } from './audit-events.ts';
import type { Sample } from './sampler.ts';

/** The key of the entry that has the ids of the oldest event that is kept and of the next event. */
const RANGE_KEY = 'audit';

interface Range {
  readonly first: number;
  readonly next: number;
}

interface StoredEvent extends AuditEvent {
  readonly user?: string;
  /** Milliseconds since 1970. */
  readonly time: number;
}

function eventKey(id: number): string {
  return `${RANGE_KEY}/${id}`;
}

export class AuditLog implements Sample {
  readonly relations = ['mz_audit_events'] as const;
  readonly #entries: ReadonlyMap<string, unknown>;
  readonly #settings: SystemSettings;
  readonly #timeline: Timeline;
  /** The ids of the events that `mz_audit_events` has. */
  #shown: Range = { first: 0, next: 0 };

  constructor(entries: ReadonlyMap<string, unknown>, settings: SystemSettings, timeline: Timeline) {
    this.#entries = entries;
    this.#settings = settings;
    this.#timeline = timeline;
  }

  /**
   * The entries that add these events and remove the oldest. The ids follow those that are committed, so the caller
   * must hold the catalog's lock until it has committed the entries.
   */
  entriesOf(events: readonly AuditEvent[], user: string | undefined): Entry[] {
    if (events.length === 0) return [];
    const old = this.#range;
    const next = old.next + events.length;
    const first = Math.max(old.first, next - this.#settings.count('max_audit_events'));
    const time = this.#timeline.present;
    const added = events.map((event, i): Entry => [eventKey(old.next + i), { ...event, user, time }]);
    const expired = Array.from({ length: first - old.first }, (_, i): Entry => [eventKey(old.first + i), null]);
    return [...added, ...expired, [RANGE_KEY, { first, next }]];
  }

  /** Brings `mz_audit_events` up to date. */
  take(facts: SystemFacts): void {
    const { first, next } = this.#range;
    for (let id = this.#shown.first; id < Math.min(first, this.#shown.next); id++) facts.set(eventKey(id), []);
    for (let id = Math.max(first, this.#shown.next); id < next; id++) {
      const { type, objectType, details, user = null, time } = this.#entries.get(eventKey(id)) as StoredEvent;
      const json = formsOf(JSONB).parseText(JSON.stringify(details));
      facts.set(eventKey(id), [['mz_audit_events', id, type, objectType, json, user, 1000 * time]]);
    }
    this.#shown = { first, next };
  }

  get #range(): Range {
    return (this.#entries.get(RANGE_KEY) as Range | undefined) ?? { first: 1, next: 1 };
  }
}
