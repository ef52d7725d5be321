// The tables of a publication, from PostgreSQL's catalogs. A replication connection takes no parameters in its queries.
import type pg from 'pg';
import { numericWithTextScale } from '../../expr/text-scale.ts';
import type { SqlError } from '../../repr/error.ts';
import { TEXT, type Type } from '../../repr/type.ts';
import { arrayType, MODIFIER_HEADER, typeFromOid } from '../../repr/type-info.ts';
import { nameOf, type Offer, type OfferedColumn, type OfferedTable, refusal } from '../cdc/tables.ts';
import type { Dialer } from '../connection/dialer.ts';
import { connectPostgres, escapeIdentifier, escapeLiteral } from './client.ts';
import type { PostgresSource } from './describe.ts';

const FIRST_USER_OID = 10000;
const INSUFFICIENT_PRIVILEGE = '42501';

export interface PostgresColumn extends OfferedColumn {
  readonly number: number;
  readonly typeOid: number;
  readonly modifier: number;
}

export interface Partition {
  readonly id: string;
  /** Identifies the partition's file, which changes when the partition is truncated or rewritten. */
  readonly file: string;
  /** Whether the table was created as a partition, in which case all its rows were published. */
  readonly wasBornAttached: boolean;
}

export interface PublishedTable extends OfferedTable {
  readonly columns: readonly PostgresColumn[];
  readonly rowFilter: string | null;
  /** Identifies the table's entry in the publication, which changes if the table leaves and comes back. */
  readonly membership: string | null;
  /** The leaf partitions, if the table is partitioned. */
  readonly partitions: readonly Partition[] | undefined;
}

interface Relation extends Partition {
  readonly path: string[];
  readonly isPartitioned: boolean;
  readonly parent: string | null;
  readonly identity: 'd' | 'n' | 'f' | 'i';
  readonly key: string[] | null;
  readonly columns: Omit<PostgresColumn, 'type' | 'hasText'>[] | null;
  readonly entry: { attnames?: string[]; rowfilter?: string | null } | null;
  readonly membership: string | null;
  readonly isReadable: boolean;
  readonly hasRowSecurity: boolean;
}

interface DerivedType {
  readonly oid: number;
  readonly kind: string;
  readonly base: number;
  readonly modifier: number;
  readonly element: number;
}

const DERIVED_TYPES = `
  SELECT oid, typtype AS kind, typbasetype AS base, typtypmod AS modifier, typelem AS element FROM pg_type
  WHERE typtype IN ('d', 'e') OR typelem IN (SELECT oid FROM pg_type WHERE typtype IN ('d', 'e'))`;

function relationsQuery(publication: string): string {
  return `
  SELECT c.oid::text AS id, c.relfilenode::text AS file, c.relkind = 'p' AS "isPartitioned", c.relreplident AS identity,
    json_build_array(current_database(), n.nspname, c.relname) AS path, i.inhparent::text AS parent,
    coalesce(i.xmin = (SELECT xmin FROM pg_type WHERE oid = c.reltype), false) AS "wasBornAttached",
    has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(c.oid, 'SELECT') AS "isReadable",
    row_security_active(c.oid) AS "hasRowSecurity", to_jsonb(t) AS entry,
    (SELECT r.oid::text FROM pg_publication_rel r JOIN pg_publication p ON p.oid = r.prpubid
      WHERE r.prrelid = c.oid AND p.pubname = ${publication}) AS membership,
    (SELECT json_agg(a.attname ORDER BY a.attnum) FROM pg_index x JOIN pg_attribute a ON a.attrelid = c.oid
      AND a.attnum = ANY ((x.indkey::int2[])[0:x.indnkeyatts - 1])
      WHERE x.indrelid = c.oid AND x.indimmediate
        AND CASE c.relreplident WHEN 'i' THEN x.indisreplident ELSE x.indisprimary END) AS key,
    (SELECT json_agg(json_build_object('name', attname, 'number', attnum, 'typeOid', atttypid::int8,
        'modifier', atttypmod, 'typeName', format_type(atttypid, atttypmod)) ORDER BY attnum)
      FROM pg_attribute a WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped
        AND coalesce(to_jsonb(a) ->> 'attgenerated', '') = '') AS columns
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  LEFT JOIN pg_inherits i ON i.inhrelid = c.oid AND c.relispartition
  LEFT JOIN pg_publication_tables t ON (t.pubname, t.schemaname, t.tablename) = (${publication}, n.nspname, c.relname)
  WHERE c.relkind IN ('r', 'p') AND (t.pubname IS NOT NULL OR c.relispartition OR c.relkind = 'p')
  ORDER BY n.nspname, c.relname`;
}

/** A scale is the low 11 bits of a modifier, with a sign. */
const SCALE_SHIFT = 32 - 11;

/** Only what shows in values is kept: the length of char(n), and a numeric's zeros in text. So a column may be widened. */
function withModifier(type: Type, modifier: number): Type {
  const size = modifier - MODIFIER_HEADER;
  if (size < 0) return type;
  if (type.kind === 'numeric') return numericWithTextScale((size << SCALE_SHIFT) >> SCALE_SHIFT);
  return type.kind === 'bpchar' ? { kind: 'bpchar', length: size } : type;
}

function typeOf(oid: number, modifier: number, derived: ReadonlyMap<number, DerivedType>): Type | undefined {
  const own = derived.get(oid);
  if (own?.kind === 'e') return TEXT;
  if (own?.kind === 'd') return typeOf(own.base, own.modifier, derived);
  const builtIn = oid < FIRST_USER_OID ? typeFromOid(oid) : undefined;
  const element = own ? typeOf(own.element, modifier, derived) : builtIn?.kind === 'array' ? builtIn.element : builtIn;
  if (element === undefined || element.kind.startsWith('reg') || (own && element.kind === 'array')) return undefined;
  const sized = withModifier(element, modifier);
  return own || builtIn?.kind === 'array' ? arrayType(sized) : sized;
}

function problemOf(relation: Relation, role: string): OfferedTable['problem'] {
  const name = nameOf(relation);
  if (!relation.isReadable) {
    const mend = `GRANT USAGE ON SCHEMA ${escapeIdentifier(relation.path[1])} TO ${role}; GRANT SELECT ON ${name} TO ${role};`;
    return { message: `the role ${role} may not read the table ${name}`, mend };
  }
  if (!relation.hasRowSecurity) return undefined;
  return { message: `row security hides rows of ${name} from the role ${role}`, mend: `ALTER ROLE ${role} BYPASSRLS;` };
}

async function checkPublication(client: pg.Client, publication: string): Promise<{ role: string; hasAll: boolean }> {
  const name = escapeIdentifier(publication);
  const { rows } = await client.query(`SELECT current_user AS role, puballtables AS "hasAll",
    pubinsert AND pubupdate AND pubdelete AND pubtruncate AS complete FROM pg_publication WHERE pubname = ${escapeLiteral(publication)}`);
  if (rows.length === 0)
    throw refusal(`the publication ${name} does not exist`, `CREATE PUBLICATION ${name} FOR ALL TABLES;`);
  if (rows[0].complete) return { role: escapeIdentifier(rows[0].role), hasAll: rows[0].hasAll };
  const mend = `ALTER PUBLICATION ${name} SET (publish = 'insert, update, delete, truncate');`;
  throw refusal(`the publication ${name} leaves out some kinds of change`, mend);
}

/** A partitioned table is offered if it is published itself, or if all its partitions are. */
export async function listPublication(client: pg.Client, publication: string): Promise<PublishedTable[]> {
  const { role, hasAll } = await checkPublication(client, publication);
  const derived = new Map((await client.query<DerivedType>(DERIVED_TYPES)).rows.map((type) => [type.oid, type]));
  const relations = (await client.query<Relation>(relationsQuery(escapeLiteral(publication)))).rows;
  const children = new Map<string | null, Relation[]>();
  for (const relation of relations) children.set(relation.parent, [...(children.get(relation.parent) ?? []), relation]);
  const leavesOf = (relation: Relation): Relation[] =>
    relation.isPartitioned ? (children.get(relation.id) ?? []).flatMap(leavesOf) : [relation];
  const isWhole = (relation: Relation) => {
    const leaves = leavesOf(relation);
    return leaves.length > 0 ? leaves.every(({ entry }) => entry) : hasAll || relation.membership !== null;
  };
  const offered = relations.filter((relation) => relation.entry ?? (relation.isPartitioned && isWhole(relation)));
  const offeredIds = new Set(offered.map(({ id }) => id));
  return offered.map((relation): PublishedTable => {
    const { id, path, entry, membership } = relation;
    const leaves = leavesOf(relation);
    const sendsKey = leaves.every(
      (leaf) => leaf.identity !== 'n' && String(leaf.key?.toSorted()) === String(relation.key?.toSorted()),
    );
    return {
      id,
      path,
      columns: (relation.columns ?? [])
        .filter(({ name }) => entry?.attnames?.includes(name) ?? true)
        .map((column) => ({ ...column, type: typeOf(column.typeOid, column.modifier, derived), hasText: true })),
      key:
        (sendsKey &&
          relation.key?.every((name) => relation.columns?.some((column) => column.name === name)) &&
          relation.key) ||
        undefined,
      hasOldRows: leaves.every(({ identity }) => identity === 'f'),
      isPart: relation.parent !== null && offeredIds.has(relation.parent),
      problem: problemOf(relation, role),
      rowFilter: entry?.rowfilter ?? null,
      membership,
      partitions: relation.isPartitioned
        ? leaves.map(({ id, file, wasBornAttached }) => ({ id, file, wasBornAttached }))
        : undefined,
    };
  });
}

/** Checks all that a source needs of the server, and gives what it may choose from. */
export async function postgresOffer({ connection, publication, slot }: PostgresSource, dialer: Dialer): Promise<Offer> {
  const client = await connectPostgres(connection, dialer);
  const { rows } = await client.query(`SELECT current_setting('wal_level') AS level, current_user AS role,
    current_setting('max_replication_slots')::int AS slots, (SELECT count(*)::int FROM pg_replication_slots) AS used`);
  const [{ level, role, slots, used }] = rows;
  const restart = 'and restart the server.';
  if (level !== 'logical')
    throw refusal(`wal_level is ${level}, not logical`, `ALTER SYSTEM SET wal_level = logical; ${restart}`);
  if (slot === undefined && used >= slots) {
    throw refusal('no replication slot is free', `ALTER SYSTEM SET max_replication_slots = ${slots + 10}; ${restart}`);
  }
  const replication = await connectPostgres(connection, dialer, 'replication').catch((error: pg.DatabaseError) => {
    if (error.code !== INSUFFICIENT_PRIVILEGE) throw error;
    throw refusal(
      `the role ${escapeIdentifier(role)} may not replicate`,
      `ALTER ROLE ${escapeIdentifier(role)} REPLICATION;`,
    );
  });
  const tables = await listPublication(client, publication);
  await Promise.all([client.end(), replication.end()]);
  const name = escapeIdentifier(publication);
  const lacks = (what: string, table = '…'): SqlError =>
    refusal(`the publication ${name} has no ${what}`, `ALTER PUBLICATION ${name} ADD TABLE ${table};`);
  return { tables, lacks };
}
