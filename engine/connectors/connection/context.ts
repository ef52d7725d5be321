import type { Resolver } from '../../catalog/resolver.ts';
import { SqlError } from '../../repr/error.ts';
import type { ObjectName } from '../../sql/ast/statement.ts';

const TITLES = {
  kafka: 'a Kafka',
  aws: 'an AWS',
  postgres: 'a PostgreSQL',
  mysql: 'a MySQL',
  'confluent-schema-registry': 'a schema registry',
  'ssh-tunnel': 'an SSH tunnel',
  'aws-privatelink': 'an AWS PrivateLink',
};

export interface AnyConnection {
  readonly type: keyof typeof TITLES;
}

/** What describing a connection, source or sink may ask about the connections that it names. */
export interface ConnectionContext<Connection extends AnyConnection = AnyConnection> {
  readonly catalog: Resolver;
  connection(id: string): Connection;
  /** Gives the host of a PrivateLink service. It is available only when the connection is about to be used. */
  privateLinkEndpoint?(service: string): string | undefined;
}

/** Describes the connection called `name`, which must be of the given type. */
export function connectionNamed<Connection extends AnyConnection>(
  name: ObjectName,
  type: Connection['type'],
  context: ConnectionContext,
): Connection {
  const item = context.catalog.item(name);
  if (item.kind === 'connection' && item.type === type) {
    return context.connection(item.id) as Connection;
  }
  throw new SqlError('wrong_object_type', `"${item.name}" is not ${TITLES[type]} connection`, {
    position: name.position,
  });
}
