// From CREATE SINK and its stored details to plain data that a replica can run. Does no I/O.
import { SqlError } from '../repr/error.ts';
import type { CreateSink } from '../sql/ast/connector.ts';
import { Options } from './options.ts';
import type { SinkShape } from './sink.ts';
import type { RunSinkContext, SinkClause } from './sink-kind.ts';
import { type SinkDescription, sinkKind } from './sink-kinds.ts';

export interface DescribedSink {
  readonly description: SinkDescription;
  readonly shape: SinkShape;
  /** The ids of the secrets that the replica must be given. */
  readonly secrets: string[];
}

const CLAUSES: Record<SinkClause, (statement: CreateSink) => boolean> = {
  KEY: ({ key }) => key !== undefined,
  HEADERS: ({ headers }) => headers !== undefined,
  FORMAT: ({ format }) => format !== undefined,
  'KEY FORMAT': ({ keyFormat }) => keyFormat !== undefined,
  ENVELOPE: ({ envelope }) => envelope !== undefined,
};

export function checkSinkClauses(statement: CreateSink): void {
  const { title, clauses } = sinkKind(statement.into);
  for (const [clause, isPresent] of Object.entries(CLAUSES)) {
    if (!isPresent(statement) || clauses.includes(clause as SinkClause)) continue;
    throw new SqlError('feature_not_supported', `${title} does not take ${clause}`);
  }
}

export function describeSink(statement: CreateSink, details: unknown, context: RunSinkContext): DescribedSink {
  checkSinkClauses(statement);
  const { description, key, width, secrets } = sinkKind(statement.into).describe(statement, details, context);
  const snapshot = new Options(statement.with, 'CREATE SINK', ['SNAPSHOT']).boolean('SNAPSHOT') ?? true;
  return { description, shape: { key, width, snapshot }, secrets };
}
