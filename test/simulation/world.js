// Real coordinators and replicas on a fake clock, disk and network, and the faults that can befall them.
import { openCoordinator } from '#engine/coordinator/coordinator';
import { folderBlobs } from '#engine/persist/blobs';
import { FileLog } from '#engine/persist/file-log';
import { StorageError } from '#engine/persist/frame';
import { LogLost } from '#engine/persist/log';
import { mergeSegments } from '#engine/persist/merge';
import { SharedLog } from '#engine/persist/shared/log';
import { Replica } from '#engine/replica/replica';
import { FakeDisk } from './disk.js';
import { connection } from './network.js';
import { FakeTable } from './table.js';

/** So small that a few dozen rows pass through blobs, merges and checkpoints. */
const LIMITS = { tailBytesMax: 150, tailBytesSmall: 60, blobBytes: 120, logBytesMax: 4000 };

export class World {
  /** The coordinators that have led, and are not dead. All but the last have been replaced. */
  leaders = [];
  /** Rejects when the code under test has thrown where it should not. */
  broken = new Promise((_, reject) => (this.break = reject));
  counts = { crashes: 0, keptDataflows: 0, takeovers: 0 };
  #clock;
  #random;
  #disk;
  #table;
  #replicas = new Map();
  #wires = [];

  constructor(clock, random, { shared, syncs, fences }) {
    this.#clock = clock;
    this.#random = random;
    this.#disk = new FakeDisk(clock, random, { syncs });
    this.#table = shared ? new FakeTable(clock, random, { fences }) : undefined;
    this.#startCoordinator();
    if (shared) this.#startCoordinator();
  }

  set faults(share) {
    this.#disk.faults = share;
    if (this.#table) this.#table.faults = share;
  }

  /** Such a coordinator may fail in any way, but must not give a wrong answer. */
  isOver(process) {
    return process.isDead || process.isStopping || (this.#table !== undefined && this.#table.leader !== process);
  }

  /** One random fault. */
  strike() {
    const random = this.#random;
    const leader = this.leaders.at(-1);
    const wire = random.pick(this.#wires.filter(({ ends }) => !ends[0].destroyed));
    random.pick([
      () => leader && this.#crash(leader),
      () => leader && this.#crash(leader),
      () => leader && void this.#stop(leader),
      () => leader && this.#table && this.#cutOff(leader),
      () => leader && this.#table && this.#cutOff(leader),
      () => this.#replaceReplica(random.pick([...this.#replicas.keys()])),
      () => wire?.cut(),
      () => wire && this.#silence(wire),
      () => (this.#clock.skewMs += random.below(4000) - 2000),
    ])();
  }

  #silence(wire) {
    wire.isSilent = true;
    this.#clock.after(this.#random.below(500), wire.cut);
  }

  /** It still answers its own clients. */
  #cutOff(process) {
    process.isCutOff = true;
    this.#clock.after(1000 + this.#random.below(2000), () => (process.isCutOff = false));
  }

  /** What it has sent may still arrive. */
  #crash(process) {
    if (process.isDead) return;
    process.isDead = true;
    process.died();
    this.counts.crashes++;
    this.leaders = this.leaders.filter((other) => other !== process);
    for (const wire of this.#wires) if (wire.process === process) wire.ends[0].destroy();
    if (!this.#table) this.#disk.crash();
    this.#clock.after(this.#random.below(50), () => this.#startCoordinator());
  }

  async #stop(process) {
    process.isStopping = true;
    this.leaders = this.leaders.filter((other) => other !== process);
    await process.coordinator.close();
    this.#crash(process);
  }

  #startCoordinator() {
    const process = { isDead: false, isCutOff: false };
    process.death = new Promise((resolve) => (process.died = resolve));
    this.#lead(process).catch((error) => {
      const isDamage = error instanceof StorageError && !(error instanceof LogLost);
      if (isDamage || !(error instanceof LogLost || /simulated|could not be stored/.test(error.message)))
        this.break(error);
      else this.#crash(process);
    });
  }

  async #lead(process) {
    const disk = this.#disk.viewOf(process);
    const blobs = folderBlobs(disk, '/blobs');
    const candidacy = { standingBy: () => {}, onError: () => {} };
    const { log, records } = await (this.#table
      ? SharedLog.open(this.#table.viewOf(process), candidacy, this.#clock)
      : FileLog.open(disk, '/log'));
    const merge = (segments) => mergeSegments(blobs, segments, LIMITS.blobBytes);
    void log.lost.then(() => this.#clock.after(this.#random.below(200), () => this.#crash(process)));
    const isExpected = (error) => this.isOver(process) || /simulated/.test(error.message);
    process.coordinator = await openCoordinator({
      backend: { log, records, blobs, merge, close: () => log.close() },
      limits: LIMITS,
      secretsKey: Buffer.alloc(32),
      orchestrator: {
        start: (id) => this.#replicas.has(id) || this.#startReplica(id),
        stop: (id) => process.isDead || this.#stopReplica(id),
      },
      version: 'simulated',
      logger: {
        info: ({ kept = 0 }, message) => message.endsWith(' connected') && (this.counts.keptDataflows += kept),
        warn: () => {},
        error: ({ err }) => isExpected(err) || this.break(err),
      },
      clock: this.#clock,
    });
    if (process.isDead) return;
    if (this.leaders.length > 0) this.counts.takeovers++;
    this.leaders.push(process);
  }

  #startReplica(id) {
    const running = { replica: new Replica({ spillDir: '/nowhere' }, this.#clock) };
    this.#replicas.set(id, running);
    this.#dial(id, running).catch((error) => this.break(error));
  }

  #stopReplica(id) {
    const running = this.#replicas.get(id);
    this.#replicas.delete(id);
    running?.replica.stop();
    running?.wire?.ends[1].destroy();
  }

  #replaceReplica(id) {
    this.#stopReplica(id);
    if (id !== undefined) this.#startReplica(id);
  }

  async #dial(id, running) {
    for (
      await this.#clock.sleep(5);
      this.#replicas.get(id) === running;
      await this.#clock.sleep(5 + this.#random.below(80))
    ) {
      const process = this.leaders.at(-1);
      if (process === undefined) continue;
      const wire = (running.wire = Object.assign(connection(this.#clock, this.#random), { process }));
      this.#wires.push(wire);
      try {
        process.coordinator.acceptReplica(id, wire.ends[0]);
      } catch {
        continue; // This coordinator's catalog does not list it.
      }
      await running.replica.serve(wire.ends[1]);
    }
  }
}
