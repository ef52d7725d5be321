// A Kafka source whose tables read the topic stores no rows itself. It only shows where the partitions end.
import { pause } from '../../../timing/pause.ts';
import { Progress } from '../../progress.ts';
import type { SourceContext } from '../../source.ts';
import { type KafkaClient, LATEST, NO_LEADER } from '../client.ts';
import type { KafkaSource } from './describe.ts';
import { KAFKA_PROGRESS, type Position } from './position.ts';

export async function followEnds(source: KafkaSource, context: SourceContext, client: KafkaClient): Promise<void> {
  const progress = new Progress(KAFKA_PROGRESS, context.position);
  for (; !context.signal.aborted; await pause(context.clock, source.refreshMs, context.signal)) {
    const leaders = await client.partitions(source.topic);
    const led = [...leaders].filter(([leader]) => leader !== NO_LEADER);
    const ends = await client.offsetsAt(source.topic, new Map(led), LATEST);
    // A partition without a leader keeps the end that it last had.
    const last: Position = JSON.parse(context.position ?? '{}');
    for (const partition of leaders.get(NO_LEADER) ?? []) ends.set(partition, last[partition] ?? 0);
    const position: Position = Object.fromEntries([...ends].filter(([, end]) => end > 0));
    const text = JSON.stringify(position);
    // The empty mark ends a first read that the source began before it had a table.
    if (text !== context.position) await context.append(progress.advance(text), text, { marks: new Map([[0, {}]]) });
    context.report({ status: 'running' });
  }
}
