import type { SourceSpec } from '../api/source.ts';
import {
  identifier,
  itemName,
  literal,
  optionList,
  qualified,
  type References,
  replaceable,
  type SqlName,
  type SqlObject,
} from './object.ts';

function generatorClause(generator: NonNullable<SourceSpec['loadGenerator']>): string[] {
  const options = optionList({
    'TICK INTERVAL': generator.tickInterval && literal(generator.tickInterval),
    'UP TO': generator.upTo,
    'MAX CARDINALITY': generator.maxCardinality,
    'SCALE FACTOR': generator.scaleFactor,
  });
  return [`LOAD GENERATOR ${generator.type.toUpperCase()}`, options];
}

function upstreamClause({ kafka, file, loadGenerator }: SourceSpec, name: SqlName, references: References): string[] {
  if (kafka) {
    const connection = qualified(references.connection(kafka.connection, name));
    return [`KAFKA CONNECTION ${connection}`, optionList({ TOPIC: literal(kafka.topic) })];
  }
  if (file) return [`FILE ${literal(file.path)} WITH`, optionList({ TAIL: file.tail })];
  return loadGenerator ? generatorClause(loadGenerator) : [];
}

function formatClause({ format }: SourceSpec): string {
  if (format === undefined) return '';
  if (format.regex) return `FORMAT REGEX ${literal(format.regex.pattern)}`;
  return `FORMAT ${Object.keys(format)[0].toUpperCase()}`;
}

function includeClause({ include }: SourceSpec): string {
  const items = include.map(({ field, as = field }) => `${field.toUpperCase()} AS ${identifier(as)}`);
  return items.length === 0 ? '' : `INCLUDE ${items.join(', ')}`;
}

export function sourceObjects(resourceName: string, spec: SourceSpec, references: References): SqlObject[] {
  const name = itemName(resourceName, spec);
  const hasSubsources = spec.loadGenerator !== undefined && spec.loadGenerator.type !== 'counter';
  const clauses = [
    `SOURCE ${qualified(name)} IN CLUSTER ${identifier(references.cluster(spec.cluster))} FROM`,
    ...upstreamClause(spec, name, references),
    formatClause(spec),
    includeClause(spec),
    hasSubsources ? 'FOR ALL TABLES' : '',
  ];
  return [replaceable('source', name, clauses.filter((clause) => clause !== '').join(' '))];
}
