// Passes each change of the catalog or of a cluster's replicas on to the sources or the sinks.
import type { Catalog } from '../../catalog/catalog.ts';
import type { CatalogObject, Sink, Source } from '../../catalog/objects.ts';
import { type Entry, markKey, positionKey, statusHistoryKey } from '../timeline/entries.ts';
import type { SinkProgress } from './sink-progress.ts';
import type { Sinks } from './sinks.ts';
import type { Leftovers } from './leftovers.ts';
import type { Sources } from './sources.ts';

export class Runs {
  readonly #catalog: Catalog;
  readonly #sources: Sources;
  readonly #sinks: Sinks;
  readonly #progress: SinkProgress;
  readonly #leftovers: Leftovers;

  constructor(catalog: Catalog, sources: Sources, sinks: Sinks, progress: SinkProgress, leftovers: Leftovers) {
    this.#catalog = catalog;
    this.#sources = sources;
    this.#sinks = sinks;
    this.#progress = progress;
    this.#leftovers = leftovers;
  }

  /** The entries that go into the commit which drops these objects and begins new periods for these sinks. */
  entriesOf(removed: readonly CatalogObject[], switched: readonly Sink[], next: readonly CatalogObject[]): Entry[] {
    const ofDrop = (object: CatalogObject): Entry[] =>
      object.kind === 'source'
        ? [[positionKey(object.id), null], [markKey(object.id), null], ...this.#leftovers.entriesOfDrop(object)]
        : [];
    const ofSwitch = (sink: Sink): Entry =>
      this.#progress.entryOfSwitch(sink, next.find(({ id }) => id === sink.id) as Sink);
    const ofStatus = ({ kind, id }: CatalogObject): Entry[] =>
      kind === 'source' || kind === 'sink' ? [[statusHistoryKey(id), null]] : [];
    return [...removed.flatMap(ofDrop), ...removed.flatMap(ofStatus), ...switched.map(ofSwitch)];
  }

  /** The entries that go into the commit which gives a database's table other columns. */
  entriesOfReshape(before: Source, after: Source): Entry[] {
    return after.columns.length > before.columns.length ? this.#sources.entriesOfOutdating(before) : [];
  }

  /** Call it for every object that is created, redefined or restored. */
  defined(object: CatalogObject, previous: CatalogObject | undefined): void {
    if (previous?.kind === 'secret' || previous?.kind === 'connection') this.restartUsersOf(object);
    if (object.kind === 'source') this.#sources.start(object, previous as Source | undefined);
    if (object.kind === 'sink') this.#sinks.start(object);
  }

  /** Call it for every object that is put in the catalog, since its name may have changed. */
  relabelled(object: CatalogObject): void {
    if (object.kind === 'source') this.#sources.relabel(object);
    if (object.kind === 'sink') this.#sinks.relabel(object);
  }

  /** Call it for every object that is dropped. */
  removed(object: CatalogObject): void {
    const { id } = object;
    this.#sinks.inputDropped(id);
    if (object.kind === 'sink') this.#sinks.remove(id);
    if (object.kind !== 'source') return;
    this.#sources.remove(id);
    this.#leftovers.remove(object);
  }

  /** Restarts the sources and sinks that use a secret or a connection, directly or through other connections. */
  restartUsersOf({ id }: CatalogObject): void {
    for (const dependant of this.#catalog.dependantsOf(id)) {
      if (dependant.kind === 'source') this.#sources.restartWithTables(dependant);
      if (dependant.kind === 'sink') this.#sinks.restart(dependant.id);
      if (dependant.kind === 'connection') this.restartUsersOf(dependant);
    }
  }

  restartSinks(): void {
    for (const { kind, id } of this.#catalog.objects) if (kind === 'sink') this.#sinks.restart(id);
  }

  /** Call it when a cluster's replicas, or their connections, have changed. */
  reassign(clusterId: string): void {
    this.#sources.reassign(clusterId);
    this.#sinks.reassign(clusterId);
  }

  close(): void {
    this.#sinks.close();
    this.#sources.close();
    this.#leftovers.close();
  }
}
