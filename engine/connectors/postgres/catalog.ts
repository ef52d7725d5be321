// Reads PostgreSQL's catalogs. Each query finds its rows by index from the tables that it is asked about, so its cost does
// not grow with the publication or the database. None locks a table, so a migration cannot hold one up.
import { refusal } from '../cdc/tables.ts';
import type { Missing } from '../cdc/upstream.ts';
import { escapeIdentifier, type SharedClient } from './client.ts';
import { type Publication, type PublishedTable, type Relation, Relations } from './published.ts';
import { readUserTypes } from './types.ts';

const PUBLICATION = `
  SELECT p.oid::text AS id, p.oid || ':' || p.xmin AS version, current_user AS role, puballtables AS "hasAll",
    pubinsert AND pubupdate AND pubdelete AND pubtruncate AS "isComplete",
    coalesce(to_jsonb(p) ->> 'pubviaroot', '') = 'true' AS "isViaRoot",
    coalesce(to_jsonb(p) ->> 'pubgencols', '') = 's' AS "hasGenerated"
  FROM pg_publication p WHERE pubname = $1`;

/** A table is found by its name, or else, if it was renamed and no table took its place, by its oid. */
const FIND = `
  SELECT coalesce(
    (SELECT c.oid FROM pg_class c WHERE relname = t.name AND relkind IN ('r', 'p')
      AND relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = t.schema)),
    t.id)::text AS id
  FROM unnest($1::name[], $2::name[], $3::oid[]) WITH ORDINALITY AS t (schema, name, id, n) ORDER BY n`;

/**
 * The tables `$1`, with all that is above and below them, and how the publication `$2` names each.
 *
 * ATTACH PARTITION and INHERIT update the catalog row of every inherited column. So a table was created in its place if
 * one such row is still as old as that of a system column.
 */
function relationsQuery(version: number): string {
  const since = (first: number, sql: string) => (version >= first ? sql : 'NULL');
  return `
  WITH RECURSIVE
    below (id) AS (SELECT unnest($1::oid[]) UNION SELECT inhrelid FROM pg_inherits JOIN below ON inhparent = id),
    above (id) AS (SELECT unnest($1::oid[]) UNION SELECT inhparent FROM pg_inherits JOIN above ON inhrelid = id)
  SELECT c.oid::text AS id, relfilenode::text AS file, reltoastrelid::text AS toast, relkind AS kind,
    relpersistence = 'p' AS "isLogged", relispartition AS "isPartition", relreplident AS identity, reltuples AS "estimatedRows",
    json_build_array(current_database(), (SELECT nspname FROM pg_namespace WHERE oid = relnamespace), relname) AS path,
    (SELECT coalesce(json_object_agg(inhparent, i.xmin::text), '{}') FROM pg_inherits i WHERE inhrelid = c.oid) AS parents,
    EXISTS (SELECT FROM pg_attribute a, pg_attribute s WHERE a.attrelid = c.oid AND a.attinhcount = 1
      AND s.attrelid = c.oid AND s.attnum = -1 AND a.xmin = s.xmin AND a.cmin = s.cmin) AS "wasBornInPlace",
    has_schema_privilege(relnamespace, 'USAGE') AND has_any_column_privilege(c.oid, 'SELECT') AS "isReadable",
    row_security_active(c.oid) AS "hasRowSecurity",
    (SELECT json_build_object('id', r.oid::text, 'hasFilter', ${since(150000, 'prqual')} IS NOT NULL, 'columns',
        (SELECT json_agg(attname) FROM pg_attribute WHERE attrelid = c.oid AND attnum = ANY (${since(150000, 'prattrs')}::int2[])))
      FROM pg_publication_rel r WHERE prrelid = c.oid AND prpubid = $2) AS entry,
    ${since(
      150000,
      `(SELECT s.oid || ':' || coalesce((SELECT min(d.xmin::text) FROM pg_depend d WHERE classid = 'pg_class'::regclass
          AND objid = c.oid AND refclassid::int8 = 'pg_namespace'::regclass::int8), '')
        FROM pg_publication_namespace s WHERE pnnspid = relnamespace AND pnpubid = $2)`,
    )} AS "schemaEntry",
    (SELECT json_agg(a.attname ORDER BY array_position(x.indkey::int2[], a.attnum)) FROM pg_index x JOIN pg_attribute a ON a.attrelid = c.oid
      AND a.attnum = ANY ((x.indkey::int2[])[0:x.indnkeyatts - 1])
      WHERE x.indrelid = c.oid AND x.indimmediate
        AND CASE relreplident WHEN 'i' THEN x.indisreplident ELSE x.indisprimary END) AS key,
    CASE WHEN c.oid = ANY ($1) THEN
      (SELECT json_agg(json_build_object('name', attname, 'number', attnum, 'typeOid', atttypid::int8, 'modifier', atttypmod,
          'typeName', format_type(atttypid, atttypmod), 'version', a.xmin::text, 'generated', ${since(120000, 'attgenerated')},
          'isReadable', has_column_privilege(c.oid, attnum, 'SELECT')) ORDER BY attnum)
        FROM pg_attribute a WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped) END AS columns
  FROM pg_class c WHERE c.oid = ANY (ARRAY(SELECT id FROM below UNION SELECT id FROM above))`;
}

export class Catalog {
  readonly client: SharedClient;
  /** As in `server_version_num`. */
  readonly version: number;
  readonly #publication: string;

  private constructor(client: SharedClient, publication: string, version: number) {
    this.client = client;
    this.#publication = publication;
    this.version = version;
  }

  /** The client is from then on fit only for the catalogs. */
  static async open(client: SharedClient, publication: string): Promise<Catalog> {
    await client.query('SET enable_seqscan = off; SET enable_hashjoin = off; SET enable_mergejoin = off');
    const { rows } = await client.query("SELECT current_setting('server_version_num')::int AS version");
    // Planning these queries takes longer than running them.
    if (rows[0].version >= 120000) await client.query('SET plan_cache_mode = force_generic_plan');
    return new Catalog(client, publication, rows[0].version);
  }

  /** Throws unless the publication exists, and publishes every kind of change. */
  async publication(): Promise<Publication> {
    const name = escapeIdentifier(this.#publication);
    const { rows } = await this.client.query<Publication & { isComplete: boolean }>({
      name: 'publication',
      text: PUBLICATION,
      values: [this.#publication],
    });
    if (rows.length === 0)
      throw refusal(`the publication ${name} does not exist`, `CREATE PUBLICATION ${name} FOR ALL TABLES;`);
    if (rows[0].isComplete) return { ...rows[0], name, role: escapeIdentifier(rows[0].role) };
    const mend = `ALTER PUBLICATION ${name} SET (publish = 'insert, update, delete, truncate');`;
    throw refusal(`the publication ${name} leaves out some kinds of change`, mend);
  }

  /** Describes the tables with these oids, in their order. */
  async describe(ids: readonly string[]): Promise<Map<string, PublishedTable | Missing>> {
    const publication = await this.publication();
    const query = { name: 'relations', text: relationsQuery(this.version), values: [ids, publication.id] };
    const { rows } = await this.client.query<Relation>(query);
    const typeOids = rows.flatMap(({ columns }) => columns ?? []).map(({ typeOid }) => typeOid);
    const relations = new Relations(rows, publication, await readUserTypes(this.client, typeOids));
    return new Map(ids.map((id) => [id, relations.describe(id)]));
  }

  /** Describes the tables that have these paths. One that no table has is looked for by its last known oid. */
  async find(tables: readonly { path: readonly string[]; id: string }[]): Promise<(PublishedTable | Missing)[]> {
    const values = [...[-2, -1].map((part) => tables.map(({ path }) => path.at(part))), tables.map(({ id }) => id)];
    const ids: string[] = (await this.client.query({ name: 'find', text: FIND, values })).rows.map(({ id }) => id);
    const described = await this.describe(ids);
    return ids.flatMap((id) => described.get(id) ?? []);
  }
}
