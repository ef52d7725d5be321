// Writes a relation's changes to Kafka exactly once.
//
// Invariant: the topic's committed messages are the changes up to the time in the sink's last committed progress
// message. It holds because each Kafka transaction has all the changes of some whole times together with that message,
// so they commit or abort as one. A new writer first fences its predecessor, which ends any open transaction, and only
// then reads the progress. So the time that it resumes after cannot move any more, and no change is lost or repeated.
import { Dialer } from '../../connection/dialer.ts';
import type { SinkContext } from '../../sink.ts';
import { causeOf, KafkaClient } from '../client.ts';
import type { KafkaSink } from './describe.ts';
import { MessageMaker } from './messages.ts';
import { ensureTopic, type OutgoingMessage, Producer, withRetries } from './producer.ts';
import { progressMessage, readProgress } from './progress.ts';

/** A sink that is catching up commits this often. */
const TRANSACTION_MS = 1000;
const METADATA_MS = 2000;
const ABORT_MS = 1000;

async function write(
  sink: KafkaSink,
  context: SinkContext,
  dialer: Dialer,
  started: (producer: Producer) => void,
): Promise<void> {
  const { data, progress, progressKey } = sink;
  const { clock } = context;
  const client = await KafkaClient.connect(sink.connection, dialer);
  const maker = await MessageMaker.load(sink, dialer);
  const [dataLeaders, progressLeaders] = [
    await ensureTopic(client, data, clock),
    await ensureTopic(client, progress, clock),
  ];
  // Starting the producer fences all others, so a writer that has been replaced must stop before it does that.
  context.signal.throwIfAborted();
  const producer = await Producer.start(client, sink.transactionalId, sink.compression, clock);
  started(producer);
  producer.route(progress.topic, progressLeaders);
  let partitions = producer.route(data.topic, dataLeaders);
  let routedMs = clock.monotonicMs();
  const after = await withRetries(clock, () => readProgress(client, progress.topic, progressLeaders, progressKey));
  context.report({ status: 'running' });

  const send = async (topic: string, message: OutgoingMessage) => {
    while (!producer.offer(topic, message)) await producer.flush();
  };
  let committedMs = clock.monotonicMs();
  for await (const event of context.changes(after)) {
    const nowMs = clock.monotonicMs();
    if (event.kind === 'changes') {
      if (nowMs - routedMs > METADATA_MS)
        [partitions, routedMs] = [producer.route(data.topic, await client.leaders(data.topic)), nowMs];
      for (const message of maker.messagesOf(event.rows, event.time, partitions)) {
        if (!producer.offer(data.topic, message)) await send(data.topic, message);
      }
    } else if (event.isLatest || nowMs - committedMs > TRANSACTION_MS) {
      await send(progress.topic, progressMessage(progressKey, event.time));
      await producer.commit();
      context.committed(event.time);
      committedMs = clock.monotonicMs();
    }
  }
}

export async function writeToKafka(sink: KafkaSink, context: SinkContext): Promise<void> {
  // The sockets stay open for a moment after a stop, so that an open transaction can still be aborted.
  const dialer = new Dialer(context.secrets);
  const closeSoon = () => context.clock.after(ABORT_MS, () => dialer.close()).unref();
  let producer: Producer | undefined;
  context.signal.addEventListener('abort', closeSoon);
  try {
    await write(sink, context, dialer, (started) => {
      producer = started;
    });
  } catch (cause) {
    throw new Error(`cannot write to topic "${sink.data.topic}": ${causeOf(cause)}`, { cause });
  } finally {
    context.signal.removeEventListener('abort', closeSoon);
    closeSoon();
    await producer?.abort().catch(() => {});
    dialer.close();
  }
}
