// One replica, through all its connections to a coordinator.
import type { Duplex } from 'node:stream';
import { budget } from '../dataflow/state/budget.ts';
import { type Channel, openChannel } from '../protocol/channel.ts';
import {
  type Command,
  HEARTBEAT_MS,
  PROTOCOL_VERSION,
  type Report,
  type Usage,
  type Welcome,
} from '../protocol/messages.ts';
import { takeProfile } from '../protocol/profile.ts';
import { unreachable } from '../repr/assert.ts';
import { SqlError } from '../repr/error.ts';
import { type Clock, realClock } from '../timing/clock.ts';
import { Compute } from './compute.ts';
import { RunningSinks } from './sinks.ts';
import { RunningSources } from './sources.ts';
import { stateLimitOf, UsageMeter } from './usage.ts';
import { Team } from './workers/team.ts';

/** After this many heartbeats with no answer, the replica hangs up to find the coordinator that has taken over. */
const SILENT_BEATS_MAX = 15;
const UNSENT_BYTES_MAX = 8 << 20;

export interface Resources {
  readonly filesRoot?: string;
  /** Where state spills to, if the cluster has a disk. */
  readonly spillDir: string;
  readonly spillBytes?: number;
}

export class Replica {
  readonly #resources: Resources;
  readonly #clock: Clock;
  readonly #meter = new UsageMeter();
  readonly #sinks: RunningSinks;
  #compute: Compute;
  #sources: RunningSources | undefined;
  /** The connection, once the coordinator has welcomed the replica. */
  #channel: Channel<Report> | undefined;
  #incarnation: string | undefined;
  #team: Team | undefined;

  constructor(resources: Resources, clock: Clock = realClock) {
    this.#clock = clock;
    this.#resources = resources;
    this.#sinks = new RunningSinks(this.#send, () => this.#compute.wake(), clock);
    this.#compute = this.#newCompute();
  }

  get usage(): Usage {
    return this.#meter.latest;
  }

  get jobCount(): number {
    return this.#compute.jobCount;
  }

  /** Serves a coordinator until the connection ends. If a command throws, it rejects, and the replica keeps no job. */
  serve(connection: Duplex, onWelcomed?: () => void): Promise<void> {
    return new Promise((resolve, reject) => {
      let silentBeats = 0;
      const channel: Channel<Report> = openChannel<Report, Command>(connection, this.#clock, {
        message: (command) => {
          silentBeats = 0;
          if (command.kind !== 'welcome') return this.#handle(command);
          this.#welcomed(channel, command);
          onWelcomed?.();
        },
        drained: () => this.#compute.wake(),
        closed: (error) => {
          heartbeat.cancel();
          this.#disconnected(error !== undefined);
          if (error === undefined) resolve();
          else reject(error);
        },
      });
      const heartbeat = this.#clock.every(HEARTBEAT_MS, () => {
        if (++silentBeats > SILENT_BEATS_MAX) channel.close();
        else channel.send({ kind: 'heartbeat', usage: this.#meter.measure(this.#team) });
      });
      const incarnation = this.#incarnation;
      const kept = this.#compute.offer();
      channel.send({
        kind: 'hello',
        version: PROTOCOL_VERSION,
        offer: incarnation === undefined ? undefined : { ...kept, incarnation },
      });
    });
  }

  stop(): void {
    this.#compute.stop();
    this.#team?.close();
  }

  readonly #send = (report: Report): void => this.#channel?.send(report);

  #newCompute(): Compute {
    return new Compute({
      send: this.#send,
      clock: this.#clock,
      team: this.#team,
      queueOf: (run) => this.#sinks.queueOf(run),
      isCongested: () => (this.#channel?.unsentBytes ?? 0) > UNSENT_BYTES_MAX,
    });
  }

  #welcomed(channel: Channel<Report>, { incarnation, kept, budgetBytes, disk, workers }: Welcome): void {
    const { filesRoot, spillDir, spillBytes = Infinity } = this.#resources;
    if (this.#incarnation === undefined) {
      const spill = disk ? { folder: spillDir, bytesMax: spillBytes } : undefined;
      const options = { workers, limitBytes: stateLimitOf(budgetBytes, workers), spill };
      budget.configure(options);
      if (workers > 1) this.#team = new Team(workers, options, () => this.#compute.wake());
    }
    // With nothing kept, start afresh: this coordinator may have other data than the last, and an earlier time.
    if (kept.size === 0) this.#renewCompute();
    this.#compute.keep(kept);
    this.#incarnation = incarnation;
    this.#channel = channel;
    this.#sources = new RunningSources({
      clock: this.#clock,
      send: (report) => channel.send(report),
      filesRoot,
      load: this.#compute.blobs.load,
    });
  }

  #handle(command: Exclude<Command, Welcome>): void {
    switch (command.kind) {
      case 'commit':
      case 'peek':
      case 'peek-plan':
      case 'install':
      case 'resume':
      case 'drop':
      case 'view-append':
      case 'remote-progress':
      case 'stop-at':
      case 'retarget':
      case 'blob':
      case 'ask-statistics':
        return this.#compute.handle(command);
      case 'source-start':
      case 'source-stop':
      case 'source-done':
      case 'source-stored':
      case 'source-reshape-refused':
        return this.#sources?.handle(command);
      case 'sink-start':
      case 'sink-stop':
        return this.#sinks.handle(command);
      case 'profile':
        return void this.#profile(command);
      case 'pong':
        return;
      default:
        return unreachable(command);
    }
  }

  async #profile({ id, request }: Command & { kind: 'profile' }): Promise<void> {
    const result = await takeProfile(request, this.#clock).catch((error: unknown) => SqlError.from(error).toData());
    this.#send({ kind: 'profile', id, result });
  }

  #disconnected(isBroken: boolean): void {
    this.#channel = undefined;
    this.#sources?.stopAll();
    this.#sinks.stopAll();
    if (isBroken) this.#renewCompute();
    else this.#compute.disconnected();
  }

  #renewCompute(): void {
    this.#compute.close();
    this.#compute = this.#newCompute();
  }
}
