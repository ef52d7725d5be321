// Writes a relation's changes to Kafka exactly once.
//
// Invariant: the topic's committed messages are the changes that the sink's last committed progress message describes.
// It holds because each Kafka transaction has all the changes of some whole times, or whole slices of a time, together
// with that message, so they commit or abort as one. A new writer first fences its predecessor, which ends any open
// transaction, and only then reads the progress. So the place that it resumes from cannot move any more, and no change
// is lost or repeated.
import { Dialer } from '../../connection/dialer.ts';
import { type SinkContext, type SinkEvent, UnwritableRow, withCut } from '../../sink.ts';
import { KafkaClient, type Leaders } from '../client.ts';
import type { KafkaSink } from './describe.ts';
import { concerning, explain, RESYNC_ADVICE, TooLarge } from './faults.ts';
import { MessageMaker } from './messages.ts';
import { Producer } from './producer.ts';
import { type Progress, progressMessage, readProgress } from './progress.ts';
import { ensureTopic, failIfDeleted, identifyTopic, withRetries } from './topics.ts';

/** A sink that is catching up commits this often. */
const TRANSACTION_MS = 1000;
/** The changes of one time are divided among transactions once they have taken this long, or this share of the timeout. */
const DIVIDE_AFTER_MS = 10_000;
const DIVIDE_AFTER_SHARE = 0.2;
const METADATA_MS = 2000;
const ABORT_MS = 1000;

class TopicWriter {
  readonly #sink: KafkaSink;
  readonly #context: SinkContext;
  readonly #client: KafkaClient;
  readonly #producer: Producer;
  readonly #maker: MessageMaker;
  /** Describes all that has been given to the producer, as of the last complete time or slice. */
  #progress: Progress;
  #committed: Progress;
  /** When the first change that is not committed was taken. */
  #begunMs: number | undefined;
  /** After a failure, the first transaction is as small as can be, so a fault that recurs aborts few messages. */
  #isOnTrial: boolean;
  #leaders: Leaders = new Map();
  #partitions = 0;
  #routedMs = 0;

  constructor(
    sink: KafkaSink,
    context: SinkContext,
    parts: { client: KafkaClient; producer: Producer; maker: MessageMaker },
    progress: Progress,
  ) {
    this.#sink = sink;
    this.#context = context;
    this.#client = parts.client;
    this.#producer = parts.producer;
    this.#maker = parts.maker;
    this.#progress = this.#committed = progress;
    this.#isOnTrial = context.isRetry;
  }

  async run(): Promise<void> {
    const context = this.#context;
    await this.#route();
    context.report({ status: 'running' });
    const events = context.changes(this.#progress.time, this.#progress.cuts)[Symbol.asyncIterator]();
    try {
      for (let event = await this.#next(events); event; event = await this.#next(events)) await this.#take(event);
    } catch (error) {
      throw await this.#settle(error);
    }
  }

  /** Waits for an event, and meanwhile keeps checking that the topic is there. */
  async #next(events: AsyncIterator<SinkEvent>): Promise<SinkEvent | undefined> {
    const { clock } = this.#context;
    let arrived: IteratorResult<SinkEvent> | undefined;
    let wake = (): void => {};
    const arriving = events.next().then((result) => (arrived = result));
    void arriving.then(
      () => wake(),
      () => wake(),
    );
    while (true) {
      const isDue = await new Promise<boolean>((resolve) => {
        const timer = clock.after(METADATA_MS, () => resolve(true));
        wake = () => {
          timer.cancel();
          resolve(false);
        };
      });
      if (isDue) await this.#route();
      if (!isDue || arrived) return (await arriving).value;
    }
  }

  async #take(event: SinkEvent): Promise<void> {
    const { clock } = this.#context;
    this.#begunMs ??= clock.monotonicMs();
    if (event.kind === 'complete') {
      this.#progress = { ...this.#progress, time: event.time, cuts: [] };
      return this.#commitAfter(event.isLatest ? 0 : TRANSACTION_MS);
    }
    if (clock.monotonicMs() - this.#routedMs > METADATA_MS) await this.#route();
    await this.#send(event);
    if (event.slices === undefined) return;
    const cuts = withCut(this.#progress.cuts, { time: event.time, slices: event.slices });
    this.#progress = { ...this.#progress, cuts };
    await this.#commitAfter(Math.min(DIVIDE_AFTER_MS, DIVIDE_AFTER_SHARE * this.#producer.timeoutMs));
  }

  /** All the rows are encoded before any is sent, so a row that cannot be written leaves none of them in the topic. */
  async #send({ rows, time }: SinkEvent & { kind: 'changes' }): Promise<void> {
    const producer = this.#producer;
    const messages = this.#maker.messagesOf(rows, time, this.#partitions);
    const sent = await producer.sendLargest(messages);
    for (const message of messages) {
      for (let copy = message === sent ? 1 : 0; copy < message.copies; copy++) {
        if (producer.add(this.#sink.data.topic, message)) await producer.flush();
      }
    }
  }

  /** Commits if the transaction has been open for that long. */
  async #commitAfter(ageMs: number): Promise<void> {
    const nowMs = this.#context.clock.monotonicMs();
    if (!this.#isOnTrial && nowMs - (this.#begunMs ?? nowMs) < ageMs) return;
    const { data, progress, progressKey } = this.#sink;
    this.#producer.add(progress.topic, progressMessage(progressKey, this.#progress));
    await this.#producer.flush();
    await identifyTopic(this.#client, data.topic, this.#leaders, this.#progress.topicId);
    await this.#producer.commit();
    this.#committed = this.#progress;
    this.#begunMs = undefined;
    this.#isOnTrial = false;
    this.#context.committed(this.#progress.time);
  }

  /** Commits what came before a row that cannot be written, so that the next attempt does not send it again. */
  async #settle(error: unknown): Promise<unknown> {
    const isIntact = error instanceof UnwritableRow || (error instanceof TooLarge && error.isTransactionIntact);
    const { time, cuts } = this.#committed;
    if (isIntact && (time !== this.#progress.time || cuts !== this.#progress.cuts)) await this.#commitAfter(0);
    return error instanceof TooLarge && error.row ? this.#maker.unwritable(error.row, error) : error;
  }

  async #route(): Promise<void> {
    const { topic } = this.#sink.data;
    if (this.#partitions > 0) await identifyTopic(this.#client, topic, this.#leaders, this.#progress.topicId);
    this.#leaders = await this.#client.leaders(topic);
    this.#partitions = this.#producer.route(topic, this.#leaders);
    this.#routedMs = this.#context.clock.monotonicMs();
  }
}

/** Reads where the sink stands. It makes the topic only if nothing has been committed since the last RESYNC. */
async function resume(client: KafkaClient, progressLeaders: Leaders, sink: KafkaSink, { clock }: SinkContext) {
  const { data, progress, progressKey, resyncs } = sink;
  const reading = withRetries(clock, () => readProgress(client, progress.topic, progressLeaders, progressKey));
  const stored = await concerning(progress.topic, reading);
  const known = stored && stored.resyncs >= resyncs ? stored : undefined;
  const leaders = await (known ? failIfDeleted(client.leaders(data.topic)) : ensureTopic(client, data, clock));
  const topicId = await identifyTopic(client, data.topic, leaders, known?.topicId);
  // Without a KEY, the rows are told apart by a key of the relation, which it may have gained or lost since.
  const slicedBy = sink.identity.join();
  if (known?.cuts.length && known.slicedBy !== slicedBy)
    throw new Error(`the relation's key has changed while a large set of changes was half written; ${RESYNC_ADVICE}`);
  return { cuts: [], ...known, slicedBy, resyncs, topicId };
}

export async function writeToKafka(sink: KafkaSink, context: SinkContext): Promise<void> {
  const { clock, signal } = context;
  // The sockets stay open for a moment after a stop, so that an open transaction can still be aborted.
  const dialer = new Dialer(context.secrets);
  const closeSoon = () => clock.after(ABORT_MS, () => dialer.close()).unref();
  let producer: Producer | undefined;
  signal.addEventListener('abort', closeSoon);
  try {
    const client = await KafkaClient.connect(sink.connection, dialer, clock);
    const maker = await MessageMaker.load(sink, dialer);
    const progressLeaders = await concerning(sink.progress.topic, ensureTopic(client, sink.progress, clock));
    // Starting the producer fences all others, so a writer that has been replaced must stop before it does that.
    signal.throwIfAborted();
    producer = await Producer.start(client, sink, context);
    producer.route(sink.progress.topic, progressLeaders);
    const progress = await resume(client, progressLeaders, sink, context);
    await new TopicWriter(sink, context, { client, producer, maker }, progress).run();
  } catch (cause) {
    throw new (cause instanceof UnwritableRow ? UnwritableRow : Error)(explain(cause, sink), { cause });
  } finally {
    signal.removeEventListener('abort', closeSoon);
    closeSoon();
    await producer?.abort().catch(() => {});
    dialer.close();
  }
}
