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

export function secretValuesOf({ kafka }: ConnectionSpec): SecretValue[] {
  const values = [kafka?.sasl?.password, kafka?.tls?.ca, kafka?.tls?.certificate, kafka?.tls?.key];
  return values.filter((value) => value !== undefined);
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

/** A secret for each value that comes from a Secret, and then the connection. */
export function connectionObjects(resourceName: string, spec: ConnectionSpec, references: References): SqlObject[] {
  const name = itemName(resourceName, spec);
  const secrets: SqlObject[] = [];
  const secret = (suffix: string, value: SecretValue | undefined) => {
    if (value === undefined) return undefined;
    const object = secretObject(sibling(name, `${name.at(-1)}_${suffix}`), references.secret(value));
    secrets.push(object);
    return `SECRET ${qualified(object.name)}`;
  };
  const { brokers = [], tls, sasl } = spec.kafka ?? {};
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
  return [...secrets, replaceable('connection', name, `CONNECTION ${qualified(name)} TO KAFKA ${options}`)];
}
