// Every kind of source, under the name that the parser gives its FROM clause.
import type { Origin } from '../sql/ast/connector.ts';
import { SUBSOURCE } from './cdc/subsource.ts';
import { FILE_SOURCE } from './file/kind.ts';
import { GENERATOR_SOURCE } from './generator/kind.ts';
import { KAFKA_SOURCE } from './kafka/source/kind.ts';
import { MYSQL_SOURCE } from './mysql/kind.ts';
import { POSTGRES_SOURCE } from './postgres/kind.ts';
import type { LeftoverKind, SourceKind } from './source-kind.ts';
import { WEBHOOK_SOURCE } from './webhook/kind.ts';

const SOURCE_KINDS = {
  file: FILE_SOURCE,
  kafka: KAFKA_SOURCE,
  'load-generator': GENERATOR_SOURCE,
  mysql: MYSQL_SOURCE,
  postgres: POSTGRES_SOURCE,
  subsource: SUBSOURCE,
  webhook: WEBHOOK_SOURCE,
} satisfies { [Type in Origin['kind']]: SourceKind<Origin, { readonly type: Type }> };

/** A source as plain data. Its `type` is the name of its kind, as `mz_sources` shows it. */
export type SourceDescription = ReturnType<(typeof SOURCE_KINDS)[Origin['kind']]['describe']>['description'];

/** The caller gives the kind only statements, details and descriptions of this type. */
export function sourceKind(type: Origin['kind']): SourceKind<Origin, SourceDescription> {
  return SOURCE_KINDS[type];
}

/**
 * Gives the kind for a source's type in the catalog. It is undefined for the types that the engine creates by itself,
 * such as `system` and `progress`, which have no entry in `SOURCE_KINDS`.
 */
export function findSourceKind(type: string): SourceKind<Origin, SourceDescription> | undefined {
  return Object.hasOwn(SOURCE_KINDS, type) ? sourceKind(type as Origin['kind']) : undefined;
}

export function leftoverKinds(): LeftoverKind<SourceDescription>[] {
  return Object.keys(SOURCE_KINDS).flatMap((type) => findSourceKind(type)?.leftover ?? []);
}

export function hasProgress(type: string): boolean {
  return findSourceKind(type)?.clauses.includes('EXPOSE PROGRESS') ?? false;
}

/** Whether a source of this type has upstream tables as its subsources. */
export function hasTables(type: string): boolean {
  return findSourceKind(type)?.offer !== undefined;
}

export function runsOnReplica(type: string): boolean {
  return findSourceKind(type)?.reader !== undefined;
}
