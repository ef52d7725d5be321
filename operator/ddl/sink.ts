import type { SinkSpec } from '../api/sink.ts';
import {
  clauses,
  dottedName,
  expression,
  inCluster,
  listOf,
  mapOf,
  optionalLiteral,
  resizings,
  Scope,
} from './connector.ts';
import { identifier, itemName, literal, optionList, qualified, type References, type SqlObject } from './object.ts';

function formatOf(format: SinkSpec['format'], scope: Scope): string {
  const { avro } = format;
  if (avro === undefined) return Object.keys(format)[0].toUpperCase();
  const docs = (avro.docs ?? []).map(({ side, on, name, text }) => [
    clauses(side?.toUpperCase(), 'DOC ON', on.toUpperCase(), dottedName(name)),
    literal(text),
  ]);
  const options = optionList({
    'AVRO KEY FULLNAME': optionalLiteral(avro.keyFullname),
    'AVRO VALUE FULLNAME': optionalLiteral(avro.valueFullname),
    'NULL DEFAULTS': avro.nullDefaults,
    'KEY COMPATIBILITY LEVEL': optionalLiteral(avro.keyCompatibilityLevel),
    'VALUE COMPATIBILITY LEVEL': optionalLiteral(avro.valueCompatibilityLevel),
    ...Object.fromEntries(docs),
  });
  return clauses('AVRO USING CONFLUENT SCHEMA REGISTRY CONNECTION', scope.connection(avro.schemaRegistry), options);
}

function kafkaOptions(kafka: SinkSpec['kafka']): string {
  return optionList({
    TOPIC: literal(kafka.topic),
    'COMPRESSION TYPE': optionalLiteral(kafka.compression),
    'TRANSACTIONAL ID PREFIX': optionalLiteral(kafka.transactionalIdPrefix),
    'PROGRESS GROUP ID PREFIX': optionalLiteral(kafka.progressGroupIdPrefix),
    'PARTITION BY': kafka.partitionBy && expression(kafka.partitionBy),
    'TOPIC PARTITION COUNT': kafka.partitionCount,
    'TOPIC REPLICATION FACTOR': kafka.replicationFactor,
    'TOPIC CONFIG': mapOf(kafka.topicConfig),
  });
}

function createStatement(spec: SinkSpec, size: string | undefined, scope: Scope): string {
  const { name, references } = scope;
  const { kafka, keyFormat } = spec;
  const options = optionList({ SIZE: optionalLiteral(size), SNAPSHOT: spec.snapshot });
  return clauses(
    `CREATE SINK ${qualified(name)}`,
    inCluster(spec, references),
    `FROM ${qualified(references.relation(spec.from, name))}`,
    `INTO KAFKA CONNECTION ${scope.connection(kafka.connection)} ${kafkaOptions(kafka)}`,
    kafka.key && `KEY ${listOf(kafka.key, identifier)}`,
    kafka.keyNotEnforced && 'NOT ENFORCED',
    kafka.headers && `HEADERS ${identifier(kafka.headers)}`,
    keyFormat && `KEY FORMAT ${formatOf(keyFormat, scope)} VALUE`,
    `FORMAT ${formatOf(spec.format, scope)} ENVELOPE ${spec.envelope.toUpperCase()}`,
    options && `WITH ${options}`,
  );
}

export function sinkObjects(resourceName: string, spec: SinkSpec, references: References): SqlObject[] {
  const name = itemName(resourceName, spec);
  const scope = new Scope(name, references);
  const steps = () => resizings(`SINK ${qualified(name)}`, spec.size, (size) => createStatement(spec, size, scope));
  return [{ type: 'sink', name, create: createStatement(spec, spec.size, scope), update: { kind: 'extend', steps } }];
}
