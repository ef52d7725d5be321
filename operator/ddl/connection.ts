import type { ConnectionSpec } from '../api/connection.ts';
import { clauses, listOf, mapOf, optionalLiteral, Scope } from './connector.ts';
import { itemName, literal, optionList, qualified, type References, replaceable, type SqlObject } from './object.ts';

type Spec<Kind extends keyof ConnectionSpec> = NonNullable<ConnectionSpec[Kind]>;
type Routed = Pick<Spec<'kafka'>, 'sshTunnel' | 'privateLink'>;

function routeOptions({ sshTunnel, privateLink }: Routed, scope: Scope) {
  return {
    'SSH TUNNEL': sshTunnel && scope.connection(sshTunnel),
    'AWS PRIVATELINK':
      privateLink &&
      clauses(
        scope.connection(privateLink.connection),
        optionList({ PORT: privateLink.port, 'AVAILABILITY ZONE': optionalLiteral(privateLink.availabilityZone) }),
      ),
  };
}

function tlsOptions(tls: Spec<'kafka'>['tls'], scope: Scope) {
  return {
    'SSL CERTIFICATE AUTHORITY': scope.secret('tls_ca', tls?.ca),
    'SSL CERTIFICATE': scope.secret('tls_certificate', tls?.certificate),
    'SSL KEY': scope.secret('tls_key', tls?.key),
  };
}

function brokerList({ brokers, brokerRoutes = [] }: Spec<'kafka'>, scope: Scope): string | undefined {
  const direct = brokers.filter((address) => !brokerRoutes.some(({ broker }) => broker === address));
  const routed = brokerRoutes.map((route) => {
    const ways = Object.entries(routeOptions(route, scope)).map(
      ([kind, target]) => target && `USING ${kind} ${target}`,
    );
    return clauses(literal(route.broker), ...ways);
  });
  return listOf([...direct.map(literal), ...routed], String);
}

function kafkaTarget(kafka: Spec<'kafka'>, scope: Scope): string {
  const { tls, sasl, awsConnection } = kafka;
  const options = optionList({
    BROKERS: brokerList(kafka, scope),
    'SECURITY PROTOCOL': literal(`${sasl || awsConnection ? 'SASL_' : ''}${tls ? 'SSL' : 'PLAINTEXT'}`),
    ...tlsOptions(tls, scope),
    'SASL MECHANISMS': sasl && literal(sasl.mechanism),
    'SASL USERNAME': sasl && literal(sasl.username),
    'SASL PASSWORD': scope.secret('sasl_password', sasl?.password),
    'SASL OAUTHBEARER TOKEN ENDPOINT': optionalLiteral(sasl?.oauth?.tokenEndpoint),
    'SASL OAUTHBEARER SCOPE': optionalLiteral(sasl?.oauth?.scope),
    'SASL OAUTHBEARER EXTENSIONS': mapOf(sasl?.oauth?.extensions),
    'SASL OAUTHBEARER CERTIFICATE AUTHORITY': scope.secret('sasl_oauth_ca', sasl?.oauth?.ca),
    'AWS CONNECTION': awsConnection && scope.connection(awsConnection),
    ...routeOptions(kafka, scope),
    'PROGRESS TOPIC': optionalLiteral(kafka.progressTopic),
    'PROGRESS TOPIC REPLICATION FACTOR': kafka.progressTopicReplicationFactor,
  });
  return `KAFKA ${options}`;
}

function awsTarget(aws: Spec<'aws'>, scope: Scope): string {
  const options = optionList({
    'ACCESS KEY ID': scope.secret('access_key_id', aws.accessKeyId),
    'SECRET ACCESS KEY': scope.secret('secret_access_key', aws.secretAccessKey),
    'SESSION TOKEN': scope.secret('session_token', aws.sessionToken),
    REGION: optionalLiteral(aws.region),
    ENDPOINT: optionalLiteral(aws.endpoint),
  });
  return `AWS ${options}`;
}

function registryTarget(registry: Spec<'schemaRegistry'>, scope: Scope): string {
  const options = optionList({
    URL: literal(registry.url),
    USERNAME: optionalLiteral(registry.username),
    PASSWORD: scope.secret('password', registry.password),
    ...tlsOptions(registry.tls, scope),
    ...routeOptions(registry, scope),
  });
  return `CONFLUENT SCHEMA REGISTRY ${options}`;
}

function databaseOptions(server: Spec<'postgres' | 'mysql'>, strictestMode: string, scope: Scope): string {
  return optionList({
    HOST: literal(server.host),
    PORT: server.port,
    USER: literal(server.user),
    PASSWORD: scope.secret('password', server.password),
    DATABASE: 'database' in server ? literal(server.database) : undefined,
    'SSL MODE': optionalLiteral(server.sslMode ?? (server.tls && strictestMode)),
    ...tlsOptions(server.tls, scope),
    ...routeOptions(server, scope),
  });
}

function tunnelTarget({ host, port, user, hostKeys, privateKey }: Spec<'sshTunnel'>, scope: Scope): string {
  const options = optionList({
    HOST: literal(host),
    PORT: port,
    USER: literal(user),
    'HOST KEY': listOf(hostKeys, literal),
    'PRIVATE KEY': scope.secret('private_key', privateKey),
  });
  return `SSH TUNNEL ${options}`;
}

function privateLinkTarget({ serviceName, availabilityZones }: Spec<'awsPrivateLink'>): string {
  return `AWS PRIVATELINK ${optionList({ 'SERVICE NAME': literal(serviceName), 'AVAILABILITY ZONES': listOf(availabilityZones, literal) })}`;
}

/** A secret for each value that comes from a Secret, and then the connection. */
export function connectionObjects(resourceName: string, spec: ConnectionSpec, references: References): SqlObject[] {
  const name = itemName(resourceName, spec);
  const scope = new Scope(name, references);
  const definition = clauses(
    `CONNECTION ${qualified(name)} TO`,
    spec.kafka && kafkaTarget(spec.kafka, scope),
    spec.aws && awsTarget(spec.aws, scope),
    spec.schemaRegistry && registryTarget(spec.schemaRegistry, scope),
    spec.postgres && `POSTGRES ${databaseOptions(spec.postgres, 'verify-full', scope)}`,
    spec.mysql && `MYSQL ${databaseOptions(spec.mysql, 'verify-identity', scope)}`,
    spec.sshTunnel && tunnelTarget(spec.sshTunnel, scope),
    spec.awsPrivateLink && privateLinkTarget(spec.awsPrivateLink),
    spec.validate && 'WITH (VALIDATE = true)',
  );
  return [...scope.secrets, replaceable('connection', name, definition)];
}
