// Reads the connections of replicas, and hands each report to the room that it is for.
import type { Duplex } from 'node:stream';
import { StorageError } from '../../persist/frame.ts';
import type { Store } from '../../persist/store.ts';
import { openChannel } from '../../protocol/channel.ts';
import { type Command, PROTOCOL_VERSION, type Report } from '../../protocol/messages.ts';
import { unreachable } from '../../repr/assert.ts';
import { SqlError } from '../../repr/error.ts';
import type { Clock } from '../../timing/clock.ts';
import type { Controller } from '../compute/controller.ts';
import type { JobReports } from '../compute/job-reports.ts';
import { Link } from '../compute/link.ts';
import type { Membership } from '../compute/membership.ts';
import type { Statistics } from '../compute/statistics.ts';
import type { ReplicaStatuses } from '../control/replica-statuses.ts';
import type { Sinks } from '../runs/sinks.ts';
import type { Sources } from '../runs/sources.ts';

/** A replica holds history and blobs, so one that is silent for this long is cut off. */
const SILENCE_MS_MAX = 60_000;

export interface ReplicaConnectionsHost {
  readonly store: Store;
  readonly clock: Clock;
  readonly membership: Membership;
  readonly jobReports: JobReports;
  readonly sources: Sources;
  readonly sinks: Sinks;
  readonly statistics: Statistics;
  readonly statuses: ReplicaStatuses;
  /** Is told why a replica was turned away. */
  refused(replicaId: string, reason: string): void;
  /** Is told of an error that ended a connection other than its replica's current one, as before the welcome. */
  failed(replicaId: string, error: unknown): void;
}

export class ReplicaConnections {
  readonly #host: ReplicaConnectionsHost;

  constructor(host: ReplicaConnectionsHost) {
    this.#host = host;
  }

  accept(replicaId: string, connection: Duplex): void {
    const { store, clock, membership } = this.#host;
    const controller = membership.controllerOf(replicaId);
    if (controller === undefined) throw new Error(`there is no replica ${replicaId}`);
    let isSilent = false;
    const channel = openChannel<Command, Report>(connection, clock, {
      message: (report) => {
        isSilent = false;
        return this.#receive(controller, link, report);
      },
      closed: (error) => {
        watchdog.cancel();
        if (controller.links.get(replicaId) === link) membership.disconnect(controller, replicaId, error);
        else if (error !== undefined) this.#host.failed(replicaId, error);
      },
    });
    const link: Link = new Link(replicaId, channel, store);
    const watchdog = clock
      .every(SILENCE_MS_MAX / 2, () => {
        if (isSilent) channel.close();
        isSilent = true;
      })
      .unref();
  }

  #receive(controller: Controller, link: Link, report: Report): void | Promise<void> {
    const { membership, jobReports, sources, sinks, statistics, statuses } = this.#host;
    // Only a replica's newest connection speaks for it, and only once it has been welcomed.
    const isCurrent = controller.links.get(link.replicaId) === link;
    switch (report.kind) {
      case 'hello':
        if (report.version === PROTOCOL_VERSION) return membership.connect(link, report.offer);
        this.#host.refused(link.replicaId, `its protocol version is ${report.version}, not ${PROTOCOL_VERSION}`);
        return link.channel.close();
      case 'fetch':
        return void this.#serveBlob(link, report.key);
      case 'release':
        return link.releaseLeases(report.lease);
      case 'heartbeat':
        link.usage = report.usage;
        link.channel.send({ kind: 'pong' });
        return isCurrent ? statuses.usageChanged(controller.id, link) : undefined;
      case 'statistics':
      case 'profile':
        return isCurrent ? statistics.answered(link, report) : undefined;
      case 'progress':
      case 'peeked':
      case 'batch':
      case 'complete':
      case 'failed':
      case 'evicted':
      case 'hydrated':
        return isCurrent ? jobReports.receive(controller, link, report) : undefined;
      case 'source-append':
      case 'source-stage':
      case 'source-discard':
      case 'source-read':
      case 'source-read-end':
      case 'source-status':
      case 'source-statistics':
      case 'source-reshape':
        return isCurrent ? sources.receive(report) : undefined;
      case 'sink-opened':
      case 'sink-committed':
      case 'sink-status':
      case 'sink-statistics':
      case 'sink-failed':
        return isCurrent ? sinks.receive(report) : undefined;
      default:
        return unreachable(report);
    }
  }

  async #serveBlob(link: Link, key: string): Promise<void> {
    const result = await this.#host.store.blobs
      .read(key)
      .catch((error: Error) =>
        new SqlError(error instanceof StorageError ? 'data_corrupted' : 'io_error', error.message).toData(),
      );
    link.channel.send({ kind: 'blob', key, result });
  }
}
