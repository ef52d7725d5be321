// SHOW of a variable, and SHOW CREATE.
import { unresolved } from '../../catalog/names.ts';
import type { Cluster, Item } from '../../catalog/objects.ts';
import { shapeOfReplica } from '../../catalog/sizes.ts';
import { SqlError } from '../../repr/error.ts';
import { type Column, TEXT } from '../../repr/type.ts';
import type { Statement } from '../../sql/ast/statement.ts';
import { tokenize } from '../../sql/lexer.ts';
import { parse } from '../../sql/parser.ts';
import { commaList, printDottedName } from '../../sql/print/names.ts';
import { printStatement } from '../../sql/printer.ts';
import { quoteIdentifier, quoteLiteral } from '../../sql/quote.ts';
import { checkKind } from '../ddl/targets.ts';
import { variableNamed } from '../settings/lookup.ts';
import { VARIABLES } from '../settings/variables.ts';
import type { Runnable, StatementContext } from './context.ts';
import { listedRows, type Row } from './rows.ts';

export function textColumns(...names: string[]): Column[] {
  return names.map((name) => ({ name, type: TEXT, nullable: false }));
}

function shown(names: string[], rows: () => Row[]): Runnable {
  return { columns: textColumns(...names), run: () => ({ tag: 'SELECT', rows: listedRows(rows()) }) };
}

export function bindShowVariable(
  { settings }: StatementContext,
  { name }: Statement & { kind: 'show-variable' },
): Runnable {
  if (name !== undefined) return shown([variableNamed(name).name], () => [[settings.get(name)]]);
  const all = (): Row[] =>
    Array.from(VARIABLES.values(), (variable) => [variable.name, settings.get(variable.name), variable.description]);
  return shown(['name', 'setting', 'description'], all);
}

export function bindShowCreate(
  { names }: StatementContext,
  { object: kind, name, redacted }: Statement & { kind: 'show-create' },
): Runnable {
  const object = names.find(kind, name);
  checkKind(object, kind, name);
  const path = object.kind === 'cluster' ? [object.name] : names.fullName(object);
  const sql = object.kind === 'cluster' ? clusterText(object) : itemText(object, name.position);
  return shown(['name', 'create_sql'], () => [[printDottedName(path), `${redacted ? withoutLiterals(sql) : sql};`]]);
}

function itemText({ kind, name, sql }: Item, position: number): string {
  if (sql === '')
    throw new SqlError('wrong_object_type', `"${name}" was not made by a statement of its own`, { position });
  return kind === 'secret' ? sql : printStatement(unresolved(parse(sql)[0]), { ids: false });
}

function clusterText(cluster: Cluster): string {
  const replicas = cluster.replicas.filter(({ retiring }) => !retiring);
  const shapeText = (replica?: Cluster['replicas'][number]): string => {
    const { size, disk } = shapeOfReplica(cluster, replica);
    return `SIZE = ${quoteLiteral(size)}, DISK = ${disk}`;
  };
  const options = cluster.unmanaged
    ? `REPLICAS (${commaList(replicas, (replica) => `${quoteIdentifier(replica.name)} (${shapeText(replica)})`)})`
    : `(${shapeText()}, REPLICATION FACTOR = ${replicas.length})`;
  return `CREATE CLUSTER ${quoteIdentifier(cluster.name)} ${options}`;
}

function withoutLiterals(sql: string): string {
  const literals = tokenize(sql).filter(({ kind }) => kind === 'string' || kind === 'number');
  const kept = [...literals, { position: sql.length }].map(({ position }, i) =>
    sql.slice(literals[i - 1]?.end ?? 0, position),
  );
  return kept.join("'<REDACTED>'");
}
