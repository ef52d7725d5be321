// Makes a sink's topics, and notices when the one that it has written to is gone.
import { Backoff, type BackoffPolicy } from '../../../timing/backoff.ts';
import type { Clock } from '../../../timing/clock.ts';
import { pause } from '../../../timing/pause.ts';
import { hasType, isRetryable, type KafkaClient, type Leaders } from '../client.ts';
import type { TopicSettings } from '../requests.ts';
import { RESYNC_ADVICE } from './faults.ts';

const RETRIES: BackoffPolicy = { firstMs: 2, maxMs: 200 };
const RETRY_FOR_MS = 10_000;

/** Repeats a request for a few seconds, as long as it fails with an error that passes by itself. */
export async function withRetries<T>(clock: Clock, request: () => Promise<T>): Promise<T> {
  const deadlineMs = clock.monotonicMs() + RETRY_FOR_MS;
  const backoff = new Backoff(RETRIES);
  while (true) {
    try {
      return await request();
    } catch (error) {
      if (!isRetryable(error) || clock.monotonicMs() > deadlineMs) throw error;
    }
    await pause(clock, backoff.nextMs());
  }
}

/** Creates the topic if it does not exist, and gives its leaders. */
export async function ensureTopic(client: KafkaClient, settings: TopicSettings, clock: Clock): Promise<Leaders> {
  try {
    return await client.leaders(settings.topic);
  } catch (error) {
    if (!hasType(error, 'UNKNOWN_TOPIC_OR_PARTITION')) throw error;
  }
  await client.createTopic(settings).catch((error) => hasType(error, 'TOPIC_ALREADY_EXISTS') || Promise.reject(error));
  return withRetries(clock, () => client.leaders(settings.topic));
}

/** For a request about a topic that the sink has written to. */
export function failIfDeleted<T>(request: Promise<T>): Promise<T> {
  return request.catch((error) => {
    if (!hasType(error, 'UNKNOWN_TOPIC_OR_PARTITION')) throw error;
    throw new Error(`the topic was deleted, with the messages that the sink had written; ${RESYNC_ADVICE}`);
  });
}

/** Gives the topic's id, which must be the `known` one if there is one. Brokers before Kafka 2.8 have no ids. */
export async function identifyTopic(
  client: KafkaClient,
  topic: string,
  leaders: Leaders,
  known: string | undefined,
): Promise<string | undefined> {
  const id = await failIfDeleted(client.topicId(topic, leaders));
  if (known === undefined || id === undefined || id === known) return id ?? known;
  throw new Error(
    `the topic was deleted and recreated, so it lacks messages that the sink had written; ${RESYNC_ADVICE}`,
  );
}
