// The variables that only ALTER SYSTEM sets.
import { always, countFrom, duration, invalid, single, timeoutOf, type Variable } from './variable.ts';

/** The variable that limits the objects of each kind. */
export const KIND_LIMITS: Readonly<Record<string, string | undefined>> = {
  cluster: 'max_clusters',
  'aws-privatelink connection': 'max_aws_privatelink_connections',
  'kafka connection': 'max_kafka_connections',
  'mysql connection': 'max_mysql_connections',
  'postgres connection': 'max_postgres_connections',
  database: 'max_databases',
  'materialized-view': 'max_materialized_views',
  'network-policy': 'max_network_policies',
  role: 'max_roles',
  secret: 'max_secrets',
  sink: 'max_sinks',
  source: 'max_sources',
  table: 'max_tables',
};

const OBJECTS_MAX = 100_000;

function count(name: string, initial: number, least: number, description: string): Variable {
  return { name, initial: String(initial), description, parse: countFrom(least) };
}

function list(name: string, description: string): Variable {
  return { name, initial: '', description, parse: (values) => values.join(', ') };
}

const LIST: readonly Variable[] = [
  ...Object.entries(KIND_LIMITS).map(([kind, name = '']) =>
    count(name, OBJECTS_MAX, 0, `How many objects of the kind ${kind.replace('-', ' ')} there may be.`),
  ),
  count('max_objects_per_schema', OBJECTS_MAX, 0, 'How many objects one schema may hold.'),
  count('max_schemas_per_database', OBJECTS_MAX, 0, 'How many schemas one database may hold.'),
  count('max_replicas_per_cluster', 16, 0, 'How many replicas one cluster may have, up to 16.'),
  count('max_rules_per_network_policy', 100, 0, 'How many rules one network policy may have.'),
  count('max_audit_events', 100_000, 1, 'How many events the audit log keeps.'),
  count('max_concurrent_occ_writes', 64, 1, 'How many lone statements that read and then write may run at once.'),
  count('max_connections', 5000, 1, 'How many clients may be connected.'),
  count('superuser_reserved_connections', 3, 0, 'How many of max_connections are kept for superusers.'),
  count('max_failed_logins', 10, 0, 'How many wrong passwords lock a client out; 0 is no limit.'),
  {
    name: 'failed_login_lockout',
    initial: '1min',
    description: 'How long a client stays locked out.',
    parse: duration,
  },
  {
    name: 'kafka_transaction_timeout',
    initial: '10min',
    description: "How long a sink's Kafka transaction may stay open.",
    parse(values, name) {
      if (timeoutOf(single(values, name), name) >= 1000) return values[0];
      throw invalid(name, values[0], 'It must be at least one second.');
    },
  },
  { name: 'network_policy', initial: 'default', description: 'The network policy that is in force.', parse: single },
  { name: 'enable_rbac_checks', ...always('on'), description: 'Privileges are checked.' },
  list('copy_allowed_urls', 'The prefixes of the URLs that roles other than superusers may copy from.'),
  list('aws_privatelink_endpoints', 'Maps AWS PrivateLink services to endpoints, as service=host,….'),
];

export const SYSTEM_VARIABLES: readonly Variable[] = LIST.map((variable) => ({ ...variable, scope: 'system' }));
