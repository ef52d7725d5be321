// Commits changes to the catalog, one at a time. The objects' records, the audit events and any writes of the same
// transaction go into one log record, so a crash keeps all of them or none.
import type { Catalog } from '../../catalog/catalog.ts';
import { type CatalogObject, isRelation, type Sink, type Source } from '../../catalog/objects.ts';
import type { UpstreamTable } from '../../connectors/cdc/tables.ts';
import type { Lifecycle } from '../control/lifecycle.ts';
import { reshapeTable } from '../ddl/connectors/reshape.ts';
import { withDependants } from '../ddl/drop.ts';
import type { CatalogChange, Definition } from '../definitions/definition.ts';
import { recordOf } from '../definitions/records.ts';
import type { Runs } from '../runs/runs.ts';
import { settingKey } from '../settings/system-settings.ts';
import { type AuditEvent, eventsOfChange } from '../system/audit-events.ts';
import type { AuditLog } from '../system/audit-log.ts';
import { type Entry, objectKey, refreshedKey, sinkProgressKey } from '../timeline/entries.ts';
import type { Ids } from '../timeline/ids.ts';
import { Semaphore } from '../timeline/semaphore.ts';
import type { Proposal, Sequencer } from '../timeline/sequencer.ts';
import type { Interrupts } from './interrupts.ts';

export interface CatalogWriterHost {
  readonly catalog: Catalog;
  readonly sequencer: Sequencer;
  readonly ids: Ids;
  readonly audit: AuditLog;
  readonly runs: Runs;
  readonly lifecycle: Lifecycle;
}

export class CatalogWriter {
  readonly #host: CatalogWriterHost;
  readonly #lock = new Semaphore(() => 1);

  constructor(host: CatalogWriterHost) {
    this.#host = host;
  }

  /** Runs `work` under the catalog's lock, so what it checks still holds when it commits. */
  async exclusively(work: () => Promise<void>, interrupts?: Interrupts): Promise<void> {
    const ticket = this.#lock.enqueue();
    try {
      await (interrupts?.wait(ticket.turn) ?? ticket.turn);
      await work();
    } finally {
      ticket.release();
    }
  }

  /** Call it within `exclusively`, or before any session exists. `along` goes into the same record. */
  async commit(change: CatalogChange, along: Proposal = {}): Promise<void> {
    const { remove = [], put = [], user } = change;
    const { catalog, sequencer, ids, audit, runs, lifecycle } = this.#host;
    const replacements = new Set(put.flatMap((definition) => definition.takesOver ?? []));
    const discarded = remove.filter(({ id }) => !replacements.has(id));
    const listed = put.flatMap(({ object, isDropped }) => (isDropped ? [] : [object]));
    const previous = put.map(({ object }) => catalog.find(object.id));
    const created = put.flatMap(({ object }, i) =>
      previous[i] === undefined && (isRelation(object) || object.kind === 'sink') ? [object] : [],
    );
    const switched = previous.flatMap((before, i) =>
      before?.kind === 'sink' && beginsPeriod(put[i].object, before) ? [before] : [],
    );
    const emptied = put.flatMap(({ object }, i) => (hasLostRows(object, previous[i]) ? [object] : []));
    const redefined = put.flatMap((definition, i) =>
      breaksHistory(definition, previous[i]) ? [definition.object.id] : [],
    );
    const broken = catalog
      .downstreamOf(redefined)
      .filter(({ kind }) => kind === 'table' || kind === 'materialized-view');
    // A replaced view keeps its old definition through the commit's own time, so its new history begins one time later.
    const brokenDelay = replacements.size > 0 ? 1 : 0;
    await sequencer.commit({
      ...along,
      entries: [
        ...(along.entries ?? []),
        ...audit.entriesOf(eventsOfChange(change, catalog), user),
        ids.entry,
        ...remove.flatMap(({ id }) =>
          [objectKey, refreshedKey, sinkProgressKey].map((keyOf): Entry => [keyOf(id), null]),
        ),
        ...runs.entriesOf(remove, switched, listed),
        ...listed.map((object): Entry => [objectKey(object.id), recordOf(object)]),
      ],
      since: (time) => [
        ...[...created, ...switched].map(({ id }) => [id, time] as const),
        ...broken.map(({ id }) => [id, time + brokenDelay] as const),
      ],
      dropped: [...discarded, ...emptied].map(({ id }) => id),
      ...lifecycle.stepsOf({ remove, discarded, emptied, put, previous }),
    });
    // The log must reach that later time before the statement returns, or the next read would see the old definition.
    if (replacements.size > 0) await sequencer.commit({});
  }

  /** Commits ALTER SYSTEM. A null value resets its variable. Call it within `exclusively`. */
  async commitSettings(
    settings: readonly (readonly [name: string, value: string | null])[],
    user: string,
  ): Promise<void> {
    const { sequencer, audit, lifecycle } = this.#host;
    const entries = settings.map(([name, value]): Entry => [settingKey(name), value]);
    const events = settings.map(
      ([name, value]): AuditEvent => ({ type: 'alter', objectType: 'system', details: { name, value } }),
    );
    await sequencer.commit({ entries: [...entries, ...audit.entriesOf(events, user)] });
    for (const [name] of settings) lifecycle.settingChanged(name);
  }

  /** Commits `next` in place of `object`, unless that has been changed or dropped meanwhile. */
  replaceIfUnchanged(object: CatalogObject, next: CatalogObject): Promise<void> {
    return this.exclusively(async () => {
      if (this.#host.catalog.find(object.id) === object) await this.commit({ put: [{ object: next }] });
    });
  }

  /** Gives a database's table the columns that its source has seen upstream. It rejects if that cannot be done. */
  reshape(id: string, table: UpstreamTable): Promise<void> {
    const { catalog, ids, runs } = this.#host;
    return this.exclusively(async () => {
      const source = catalog.get(id, 'source');
      const change = reshapeTable(source, table, catalog, () => ids.next());
      await this.commit(change, { entries: runs.entriesOfReshape(source, change.put?.[0].object as Source) });
    });
  }

  /** Drops the temporary schema of a session that has ended, with everything in it. */
  dropTemporary(schema: CatalogObject): Promise<void> {
    const { catalog } = this.#host;
    return this.exclusively(async () => {
      if (catalog.find(schema.id)) await this.commit({ remove: withDependants(catalog, [schema], true) });
    });
  }
}

/** A source gives up its own rows, and with them its columns, when it gets its first table. */
function hasLostRows(object: CatalogObject, previous: CatalogObject | undefined): boolean {
  return object.kind === 'source' && previous?.kind === 'source' && object.columns.length < previous.columns.length;
}

function beginsPeriod(object: CatalogObject, before: Sink): boolean {
  return object.kind === 'sink' && (object.fromId !== before.fromId || object.resyncs !== before.resyncs);
}

/**
 * Whether computing the past again with this definition could give other rows than were given then. That is so for a
 * replaced view, and for a table that gains a key, because plans rely on keys that the older rows may not have kept.
 */
function breaksHistory({ object, takesOver }: Definition, previous: CatalogObject | undefined): boolean {
  return (
    takesOver !== undefined ||
    (object.kind === 'table' && previous?.kind === 'table' && object.keys.length > previous.keys.length)
  );
}
