// What can go wrong for a sink, and how it is told to the user.
import { causeOf, hasType } from '../client.ts';
import { type OutgoingMessage, sizeOf } from './batch.ts';
import type { KafkaSink } from './describe.ts';

export const RESYNC_ADVICE = 'run ALTER SINK … RESYNC to write the present contents again';

/** An error that concerns one of the sink's two topics. */
export class TopicFault extends Error {
  readonly topic: string;

  constructor(topic: string, cause: unknown, partition?: number) {
    super(partition === undefined ? causeOf(cause) : `partition ${partition}: ${causeOf(cause)}`, { cause });
    this.topic = topic;
  }
}

/** The broker has refused a batch of one message for its size. */
export class TooLarge extends Error {
  readonly row: OutgoingMessage['row'];
  /** Whether all that was sent before the message can still be committed. */
  isTransactionIntact = false;

  constructor(message: OutgoingMessage, sentBytes: number) {
    const size = `${sizeOf(message)} bytes${sentBytes < sizeOf(message) ? ` (${sentBytes} compressed)` : ''}`;
    super(`its message of ${size} is larger than the topic allows; raise the topic's max.message.bytes`);
    this.row = message.row;
  }
}

/** Attributes the failure of a request to a topic. */
export function concerning<T>(topic: string, request: Promise<T>): Promise<T> {
  return request.catch((error) => {
    const isPlaced = error instanceof TopicFault || (error instanceof TooLarge && error.row !== undefined);
    throw isPlaced ? error : new TopicFault(topic, error);
  });
}

function reasonOf(error: unknown, isProgress: boolean, { transactionalId, key }: KafkaSink): string {
  if (hasType(error, 'TOPIC_AUTHORIZATION_FAILED')) {
    const rights = isProgress ? 'Describe, Read and Write' : 'Describe and Write';
    return `the user is not authorized; grant it ${rights} on that topic, and Create if the topic does not exist`;
  }
  if (hasType(error, 'TRANSACTIONAL_ID_AUTHORIZATION_FAILED'))
    return `the user is not authorized; grant it Write on the transactional id "${transactionalId}"`;
  if (hasType(error, 'INVALID_PRODUCER_EPOCH', 'INVALID_TXN_STATE'))
    return "the broker has ended this writer's epoch: another writer has taken over, or a transaction took longer than kafka_transaction_timeout";
  if (hasType(error, 'INVALID_RECORD') && key === undefined)
    return 'the broker refuses its messages; if the topic is compacted, the sink needs a KEY';
  return causeOf(error);
}

export function explain(error: unknown, sink: KafkaSink): string {
  const isProgress = error instanceof TopicFault && error.topic === sink.progress.topic;
  const subject = isProgress
    ? `use the progress topic "${sink.progress.topic}"`
    : `write to topic "${sink.data.topic}"`;
  return `cannot ${subject}: ${reasonOf(error, isProgress, sink)}`;
}
