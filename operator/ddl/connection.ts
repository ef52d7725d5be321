import type { ConnectionSpec } from '../api/connection.ts';
import type { SecretValue } from '../api/fields.ts';
import {
  itemName,
  literal,
  optionList,
  qualified,
  type References,
  replaceable,
  type SecretData,
  type SqlName,
  type SqlObject,
  sibling,
} from './object.ts';

export function secretValuesOf({ kafka, aws }: ConnectionSpec): SecretValue[] {
  const values = [kafka?.sasl?.password, kafka?.tls?.ca, kafka?.tls?.certificate, kafka?.tls?.key];
  return [...values, aws?.accessKeyId, aws?.secretAccessKey, aws?.sessionToken].filter((value) => value !== undefined);
}

function secretObject(name: SqlName, { bytes, version }: SecretData): SqlObject {
  const subject = `SECRET ${qualified(name)}`;
  const value = `'\\x${bytes.toString('hex')}'::bytea`;
  return {
    type: 'secret',
    name,
    create: `CREATE ${subject} AS ${value}`,
    redacted: `CREATE ${subject} AS '<hidden, version ${version}>'`,
    change: { kind: 'alter', sql: `ALTER ${subject} AS ${value}` },
  };
}

/** Gives the option's value, and sees to it that the secret is made. */
type UseSecret = (suffix: string, value: SecretValue | undefined) => string | undefined;

function kafkaTarget(kafka: ConnectionSpec['kafka'], secret: UseSecret): string {
  const { brokers = [], tls, sasl } = kafka ?? {};
  const options = optionList({
    BROKERS: `(${brokers.map(literal).join(', ')})`,
    'SECURITY PROTOCOL': literal(`${sasl ? 'SASL_' : ''}${tls ? 'SSL' : 'PLAINTEXT'}`),
    'SSL CERTIFICATE AUTHORITY': secret('tls_ca', tls?.ca),
    'SSL CERTIFICATE': secret('tls_certificate', tls?.certificate),
    'SSL KEY': secret('tls_key', tls?.key),
    'SASL MECHANISMS': sasl && literal(sasl.mechanism),
    'SASL USERNAME': sasl && literal(sasl.username),
    'SASL PASSWORD': secret('sasl_password', sasl?.password),
  });
  return `KAFKA ${options}`;
}

function awsTarget(aws: NonNullable<ConnectionSpec['aws']>, secret: UseSecret): string {
  const options = optionList({
    'ACCESS KEY ID': secret('access_key_id', aws.accessKeyId),
    'SECRET ACCESS KEY': secret('secret_access_key', aws.secretAccessKey),
    'SESSION TOKEN': secret('session_token', aws.sessionToken),
    REGION: aws.region && literal(aws.region),
    ENDPOINT: aws.endpoint && literal(aws.endpoint),
  });
  return `AWS ${options}`;
}

/** A secret for each value that comes from a Secret, and then the connection. */
export function connectionObjects(resourceName: string, spec: ConnectionSpec, references: References): SqlObject[] {
  const name = itemName(resourceName, spec);
  const secrets: SqlObject[] = [];
  const secret: UseSecret = (suffix, value) => {
    if (value === undefined) return undefined;
    const object = secretObject(sibling(name, `${name.at(-1)}_${suffix}`), references.secret(value));
    secrets.push(object);
    return `SECRET ${qualified(object.name)}`;
  };
  const target = spec.aws ? awsTarget(spec.aws, secret) : kafkaTarget(spec.kafka, secret);
  return [...secrets, replaceable('connection', name, `CONNECTION ${qualified(name)} TO ${target}`)];
}
