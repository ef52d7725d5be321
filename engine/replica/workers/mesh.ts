// One thread's ports to all the others, over which dataflows exchange rows.
import { type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import type { Note } from '../../dataflow/exchange/channel.ts';
import { type Crew, Exchanges } from '../../dataflow/exchange/exchanges.ts';

/** A thread polls this long for a message before it sleeps, since waking it would take about as long. */
const LINGER_MS = 0.1;

interface MeshMessage {
  /** Dataflows are numbered in the order in which the leader makes them. */
  readonly dataflow: number;
  readonly channel: number;
  readonly note: Note;
}

export class Mesh {
  readonly #rank: number;
  /** The port to each other thread, by its rank. */
  readonly #ports: readonly (MessagePort | undefined)[];
  readonly #arrived: () => void;
  readonly #dataflows = new Map<number, Exchanges>();
  /** The messages for dataflows that this thread has not heard of yet. */
  #early: { readonly from: number; readonly message: MeshMessage }[] = [];
  #latest = 0;
  #lingeredUntilMs: number | undefined;

  constructor(rank: number, ports: readonly (MessagePort | undefined)[], arrived: () => void) {
    this.#rank = rank;
    this.#ports = ports;
    this.#arrived = arrived;
    for (const [from, port] of ports.entries())
      port?.on('message', (message: MeshMessage) => this.#deliver(from, message)).unref();
  }

  /**
   * Adds a dataflow to the mesh. `build` must create all its channels, because early messages are delivered right
   * after.
   */
  join<T>(dataflow: number, lead: Pick<Crew, 'begin' | 'abandon'>, build: (exchanges: Exchanges) => T): T {
    const exchanges = new Exchanges({
      ...lead,
      rank: this.#rank,
      workers: this.#ports.length,
      send: (to, channel, note) =>
        this.#ports[to]?.postMessage(
          { dataflow, channel, note } satisfies MeshMessage,
          'parcel' in note ? [note.parcel.buffer] : [],
        ),
      poll: () => this.#poll(),
      linger: () => this.#linger(),
    });
    this.#latest = dataflow;
    const built = build(exchanges);
    this.#dataflows.set(dataflow, exchanges);
    for (const { from, message } of this.#early.splice(0)) this.#deliver(from, message);
    return built;
  }

  exchangesOf(dataflow: number): Exchanges | undefined {
    return this.#dataflows.get(dataflow);
  }

  leave(dataflow: number): void {
    this.#dataflows.delete(dataflow);
  }

  #deliver(from: number, message: MeshMessage): void {
    if (message.dataflow > this.#latest) return void this.#early.push({ from, message });
    this.#dataflows.get(message.dataflow)?.deliver(from, message.channel, message.note);
    this.#lingeredUntilMs = undefined;
    this.#arrived();
  }

  #poll(): boolean {
    let any = false;
    for (const [from, port] of this.#ports.entries()) {
      for (let received = port && receiveMessageOnPort(port); port && received; received = receiveMessageOnPort(port)) {
        this.#deliver(from, received.message as MeshMessage);
        any = true;
      }
    }
    return any;
  }

  /** Polls briefly for a message. It does so only once after each message, so a long wait costs nothing. */
  #linger(): boolean {
    const untilMs = (this.#lingeredUntilMs ??= performance.now() + LINGER_MS);
    while (performance.now() < untilMs) if (this.#poll()) return true;
    return false;
  }
}
