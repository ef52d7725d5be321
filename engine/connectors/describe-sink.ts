// From CREATE SINK and its stored details to plain data that a replica can run. Does no I/O.
import type { CreateSink } from '../sql/ast/connector.ts';
import { Options } from './options.ts';
import type { SinkShape } from './sink.ts';
import type { DescribeSinkContext } from './sink-kind.ts';
import { type SinkDescription, sinkKind } from './sink-kinds.ts';

export interface DescribedSink {
  readonly description: SinkDescription;
  readonly shape: SinkShape;
  /** The ids of the secrets that the replica must be given. */
  readonly secrets: string[];
}

export function describeSink(statement: CreateSink, details: unknown, context: DescribeSinkContext): DescribedSink {
  const { description, key, width, secrets } = sinkKind(statement.into).describe(statement, details, context);
  const snapshot = new Options(statement.with, 'CREATE SINK', ['SNAPSHOT']).boolean('SNAPSHOT') ?? true;
  return { description, shape: { key, width, snapshot }, secrets };
}
