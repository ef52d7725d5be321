// The system relations about sources, sinks and connections. New ones are numbered from 400.
import { BOOL, INT8, INTERVAL, JSONB, TEXT, TIMESTAMPTZ, UINT8 } from '../../repr/type.ts';
import type { Connection, Sink, Source } from '../objects.ts';
import { OWNED, ownedValues } from './access.ts';
import { type Columns, type Declarations, ITEM, MZ_CATALOG, MZ_INTERNAL, type RowOf } from './schemas.ts';

const STATUS: Columns = {
  id: TEXT,
  name: TEXT,
  type: TEXT,
  last_status_change_at: TIMESTAMPTZ,
  status: TEXT,
  'error?': TEXT,
  'details?': JSONB,
};

const STATUS_EVENT: Columns = { status: TEXT, 'error?': TEXT, 'details?': JSONB, 'replica_id?': TEXT };
const UPSTREAM_TABLE: Columns = { id: TEXT, schema_name: TEXT, table_name: TEXT };

export const CONNECTOR_RELATIONS = {
  mz_sources: [109, MZ_CATALOG, { ...ITEM, type: TEXT, 'cluster_id?': TEXT, 'create_sql?': TEXT, ...OWNED }],
  mz_connections: [112, MZ_CATALOG, { ...ITEM, type: TEXT, create_sql: TEXT, ...OWNED }],
  mz_source_statuses: [201, MZ_INTERNAL, STATUS],
  mz_sinks: [400, MZ_CATALOG, { ...ITEM, type: TEXT, cluster_id: TEXT, create_sql: TEXT, ...OWNED }],
  mz_sink_statuses: [401, MZ_INTERNAL, STATUS],
  mz_kafka_sources: [402, MZ_INTERNAL, { id: TEXT, group_id_prefix: TEXT, topic: TEXT, group_id_base: TEXT }],
  mz_postgres_sources: [403, MZ_INTERNAL, { id: TEXT, replication_slot: TEXT }],
  mz_webhook_sources: [404, MZ_INTERNAL, { id: TEXT, name: TEXT, url: TEXT }],
  mz_ssh_tunnel_connections: [405, MZ_CATALOG, { id: TEXT, public_key_1: TEXT, public_key_2: TEXT }],
  freshet_undropped_slots: [406, MZ_INTERNAL, { slot: TEXT, server: TEXT, error: TEXT }],
  freshet_staged: [407, MZ_INTERNAL, { id: TEXT, rows: INT8 }],
  mz_source_status_history: [408, MZ_INTERNAL, { occurred_at: TIMESTAMPTZ, source_id: TEXT, ...STATUS_EVENT }],
  mz_sink_status_history: [409, MZ_INTERNAL, { occurred_at: TIMESTAMPTZ, sink_id: TEXT, ...STATUS_EVENT }],
  mz_source_statistics: [
    410,
    MZ_INTERNAL,
    {
      id: TEXT,
      'replica_id?': TEXT,
      messages_received: UINT8,
      bytes_received: UINT8,
      updates_staged: UINT8,
      updates_committed: UINT8,
      records_indexed: UINT8,
      'bytes_indexed?': UINT8,
      'rehydration_latency?': INTERVAL,
      'snapshot_records_known?': UINT8,
      'snapshot_records_staged?': UINT8,
      snapshot_committed: BOOL,
      'offset_known?': UINT8,
      'offset_committed?': UINT8,
    },
  ],
  mz_sink_statistics: [
    411,
    MZ_INTERNAL,
    {
      id: TEXT,
      'replica_id?': TEXT,
      messages_staged: UINT8,
      messages_committed: UINT8,
      bytes_staged: UINT8,
      bytes_committed: UINT8,
    },
  ],
  freshet_source_lags: [412, MZ_INTERNAL, { id: TEXT, behind: INT8, unit: TEXT }],
  freshet_source_notes: [416, MZ_INTERNAL, { id: TEXT, kind: TEXT, note: TEXT }],
  mz_postgres_source_tables: [413, MZ_INTERNAL, UPSTREAM_TABLE],
  mz_mysql_source_tables: [414, MZ_INTERNAL, UPSTREAM_TABLE],
  mz_kafka_source_tables: [
    415,
    MZ_INTERNAL,
    { id: TEXT, topic: TEXT, envelope_type: TEXT, 'key_format?': TEXT, value_format: TEXT },
  ],
  mz_kafka_sinks: [420, MZ_CATALOG, { id: TEXT, topic: TEXT }],
  mz_kafka_connections: [
    421,
    MZ_CATALOG,
    { id: TEXT, brokers: { kind: 'array', element: TEXT }, sink_progress_topic: TEXT },
  ],
} satisfies Declarations;

type ConnectorRow = RowOf<typeof CONNECTOR_RELATIONS>;

function keyRows({ id, type, details }: Connection): ConnectorRow[] {
  if (type !== 'ssh-tunnel') return [];
  const { keys } = details as { readonly keys: readonly { readonly publicKey: string }[] };
  return [['mz_ssh_tunnel_connections', id, ...keys.map(({ publicKey }) => publicKey)]];
}

export function connectorRows(item: Source | Sink | Connection): ConnectorRow[] {
  const common = [item.id, item.oid, item.schemaId, item.name, item.type];
  if (item.kind === 'connection')
    return [['mz_connections', ...common, item.sql, ...ownedValues(item)], ...keyRows(item)];
  const relation = item.kind === 'sink' ? 'mz_sinks' : 'mz_sources';
  return [[relation, ...common, item.clusterId ?? null, item.sql || null, ...ownedValues(item)]];
}
