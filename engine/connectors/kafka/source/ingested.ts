// The rows of a Kafka source together with its position, and the commits of both.
//
// Invariant: the envelope holds the effect of exactly the messages before the position's offsets. Both move in one turn
// of the event loop, so the fetch loops need no lock, any of them may append, and the state outlasts a lost connection.
// The offsets are committed with the rows, and a restart resumes from them, so each message takes effect exactly once.
//
// A first read commits as it goes, under a mark that makes readers wait. A read for RESYNC is staged instead, behind the
// retraction of all that is stored, so that readers get only the difference, at one time.
import { isDeepStrictEqual } from 'node:util';
import { SchemaNeeded } from '../../formats/encoding.ts';
import { Progress } from '../../progress.ts';
import type { SourceContext, TableMark } from '../../source.ts';
import { Message, type RecordBatch, visitRecords } from '../records.ts';
import type { KafkaSource } from './describe.ts';
import { type Envelope, loadEnvelope } from './envelope.ts';
import { KAFKA_PROGRESS, type Position } from './position.ts';

const APPEND_BYTES = 1 << 20;

/** What one fetch gave of one partition. */
export interface Step {
  readonly partition: number;
  /** The batches of committed messages. */
  readonly batches: readonly RecordBatch[];
  readonly nextOffset: number;
  readonly leaderEpoch: number;
}

export class Ingested {
  readonly position: Position;
  /** `first` and `again` last until every partition has been read to the end that it had when it was first asked. */
  phase: 'first' | 'again' | 'following';
  /** Set when the rows no longer match the offsets, as after a message has failed halfway. It must be loaded again. */
  isBroken = false;
  readonly #source: KafkaSource;
  readonly #context: SourceContext;
  readonly #envelope: Envelope;
  readonly #progress: Progress;
  readonly #message = new Message();
  /** An error that an earlier run stored, and that this one knows nothing of. */
  readonly #storedFault: string | undefined;
  #hasMoved = false;

  private constructor(source: KafkaSource, context: SourceContext, envelope: Envelope) {
    const mark = context.marks.get(0);
    const stored: Position = JSON.parse(context.position ?? '{}');
    const isFirst = context.position === undefined || mark?.partial !== undefined;
    const isAgain = context.resyncs[0] !== (mark?.resyncs ?? 0);
    this.phase = isAgain ? 'again' : isFirst ? 'first' : 'following';
    this.position = isAgain ? { topicId: stored.topicId, isOtherTopic: stored.isOtherTopic } : stored;
    envelope.memory?.restore(this.position.envelope);
    this.#storedFault = isAgain || envelope.keyed ? undefined : mark?.fault;
    this.#source = source;
    this.#context = context;
    this.#envelope = envelope;
    this.#progress = new Progress(KAFKA_PROGRESS, context.position);
  }

  static async load(source: KafkaSource, context: SourceContext): Promise<Ingested> {
    const envelope = await loadEnvelope(source, context.clock);
    const ingested = new Ingested(source, context, envelope);
    if (ingested.phase !== 'again') await envelope.keyed?.restore(context.stored(0));
    else
      for await (const update of context.stored(0)) await context.stage([{ ...update, rows: update.rows.negated() }]);
    return ingested;
  }

  get isFull(): boolean {
    return this.#envelope.output.bytes >= APPEND_BYTES;
  }

  /** The offset that the statement asks a partition to begin at. 0 stands for the earliest that the broker has. */
  wantedStartOf(partition: number): number {
    const { topicId, isOtherTopic } = this.position;
    const { startOffsets, startTopicId = topicId } = this.#source;
    return isOtherTopic || (topicId ?? startTopicId) !== startTopicId ? 0 : (startOffsets[partition] ?? 0);
  }

  /** The first offset that is still wanted of a partition. It is undefined until the partition's start is known. */
  nextOffsetOf(partition: number): number | undefined {
    return this.position[partition] ?? this.position.starts?.[partition] ?? undefined;
  }

  /** Changes the position in a way that needs no rows, and has it stored with the next append. */
  amend(changes: Partial<Position>): void {
    const amended = { ...this.position, ...changes };
    this.#hasMoved ||= !isDeepStrictEqual(amended, this.position);
    Object.assign(this.position, changes);
  }

  /**
   * Applies a step's messages. It stops at one whose schema is not loaded, and may be called again once that is. If a
   * batch cannot be read, it throws, and the position stands before the first message that was not applied.
   */
  take({ partition, batches, nextOffset, leaderEpoch }: Step): SchemaNeeded | undefined {
    const firstOffset = this.nextOffsetOf(partition) ?? 0;
    const { statistics } = this.#context;
    const message = this.#message;
    const envelope = this.#envelope;
    let [reached, epoch, isAccepting] = [firstOffset, leaderEpoch, false];
    const accept = (next: Message): void => {
      isAccepting = true;
      envelope.accept(next);
      isAccepting = false;
      reached = next.offset + 1;
      statistics.messages++;
    };
    message.partition = partition;
    try {
      for (const batch of batches) {
        const before = reached;
        try {
          if (batch.nextOffset > firstOffset) visitRecords(batch, firstOffset, message, accept);
        } finally {
          if (reached > before) epoch = batch.leaderEpoch;
        }
      }
      [reached, epoch] = [nextOffset, leaderEpoch];
      return undefined;
    } catch (error) {
      if (error instanceof SchemaNeeded) return error;
      this.isBroken ||= isAccepting;
      throw error;
    } finally {
      if (reached > firstOffset) {
        this.position[partition] = reached;
        (this.position.epochs ??= {})[partition] = epoch;
        this.#hasMoved = true;
      }
    }
  }

  /** Ends a first read, or a read for RESYNC. The next append shows its rows. */
  complete(): void {
    this.#hasMoved ||= this.phase !== 'following';
    this.phase = 'following';
  }

  async append(): Promise<void> {
    if (!this.#hasMoved || this.isBroken) return;
    this.#hasMoved = false;
    const context = this.#context;
    const { output, keyed, memory } = this.#envelope;
    context.statistics.recordsIndexed = keyed?.size;
    if (this.phase === 'again') return context.stage(output.take());
    const position = JSON.stringify({ ...this.position, envelope: memory?.save() });
    const mark: TableMark = {
      partial: this.phase === 'first' || undefined,
      fault: this.#storedFault ?? (keyed ?? output).fault,
      resyncs: context.resyncs[0] || undefined,
    };
    const isNewMark = JSON.stringify(mark) !== JSON.stringify(context.marks.get(0));
    const marks = new Map(isNewMark ? [[0, mark]] : []);
    await context.append([...output.take(), ...this.#progress.advance(position)], position, { marks });
  }

  release(): void {
    this.#envelope.keyed?.release();
  }
}
