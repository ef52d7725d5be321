// Tables, views and their indexes as specs.
import type { Query } from '../../engine/sql/ast/query.ts';
import { tokenize } from '../../engine/sql/lexer.ts';
import { printQuery } from '../../engine/sql/print/query.ts';
import { printTypeName } from '../../engine/sql/print/type-name.ts';
import { printExpr } from '../../engine/sql/printer.ts';
import { namesIn, nodesOf } from '../../engine/sql/walk.ts';
import type { CatalogObject } from '../../operator/reconcile/catalog.ts';
import type { Exported, Spec } from './exported.ts';
import { optionSpec } from './options.ts';

const CLAUSES = /^(from|where|group|having|order|limit|union|intersect|except|join|inner|left|right|full|cross)$/;
/** After one of these, a word of `CLAUSES` goes on with what was begun. */
const CONTINUED = /^(distinct|within|inner|left|right|full|cross|outer|natural)$/;

/** Puts each outermost clause on a line of its own. */
function inLines(sql: string): string {
  const tokens = tokenize(sql);
  const starts = [0];
  let depth = 0;
  for (const [index, { kind, text, position, end }] of tokens.entries()) {
    if (kind === 'punctuation') depth += Number(text === '(') - Number(text === ')');
    const beginsClause = kind === 'word' && CLAUSES.test(text) && sql[position - 1] === ' ' && sql[end] === ' ';
    if (depth === 0 && beginsClause && !CONTINUED.test(tokens[index - 1].text)) starts.push(position);
  }
  return starts.map((start, index) => `${sql.slice(start, starts[index + 1]).trimEnd()}\n`).join('');
}

/** Names in the view's own schema lose their prefix, unless a common table expression or an alias could hide them. */
function queryText(query: Query, [database, schema]: readonly string[]): string {
  const local = new Set([...nodesOf(query)].map((node) => ('name' in node ? node.name : undefined)));
  for (const name of namesIn(query)) {
    const [first, second, last] = name.parts;
    const mayBeHidden = local.has(last) || /^(mz|pg)_/.test(last);
    if (first === database && second === schema && last !== undefined && !mayBeHidden)
      Object.assign(name, { parts: [last] });
  }
  return inLines(printQuery(query, { ids: false }));
}

/** The indexes that a table has for its keys, by the key's columns. */
function keyIndexesOf(table: CatalogObject, exported: Exported): CatalogObject[] {
  if (table.type !== 'table' || table.connector) return [];
  const indexes = exported.catalog.usersOf(table).filter(({ type }) => type === 'index');
  return exported.definitionOf(table, 'create-table').keys.flatMap(({ name, primary, columns }) => {
    const expected = name ?? `${table.name[2]}_${primary ? 'pkey' : `${columns.join('_')}_key`}`;
    return indexes.filter((index) => index.name[2] === expected);
  });
}

export function indexSpecs(relation: CatalogObject, cluster: string | undefined, exported: Exported): Spec[] {
  const forKeys = keyIndexesOf(relation, exported);
  const indexes = exported.catalog.usersOf(relation).filter((user) => user.type === 'index' && !forKeys.includes(user));
  return indexes.flatMap((index) => {
    const { keys = [], with: options = [] } = exported.definitionOf(index, 'create-index');
    const columns = keys.flatMap((key) => (key.kind === 'column' ? key.parts.slice(-1) : []));
    if (columns.length === 0 || columns.length < keys.length) {
      exported.omit(index, 'all of it, as its key is not a list of columns');
      return [];
    }
    const name = index.name[2] === `${relation.name[2]}_${columns.join('_')}_idx` ? undefined : index.name[2];
    const own = exported.clusterOf(index);
    return [
      {
        columns,
        name,
        cluster: own === cluster ? undefined : (own ?? 'quickstart'),
        ...optionSpec(options, {}, { object: index, exported }),
      },
    ];
  });
}

export function tableSpec(table: CatalogObject, exported: Exported): Spec {
  const { columns, keys, checks, with: options } = exported.definitionOf(table, 'create-table');
  const [keyIndex] = keyIndexesOf(table, exported);
  for (const { name } of [...keys, ...checks]) if (name) exported.omit(table, `the name of its constraint ${name}`);
  return {
    cluster: keyIndex && exported.clusterOf(keyIndex),
    columns: columns.map((column) => ({
      name: column.name,
      type: printTypeName(column.type, { ids: false }),
      nullable: column.notNull ? false : undefined,
      default: column.default && printExpr(column.default),
    })),
    primaryKey: keys.find(({ primary }) => primary)?.columns,
    unique: keys.filter(({ primary }) => !primary).map((key) => key.columns),
    checks: checks.map(({ condition }) => printExpr(condition)),
    ...optionSpec(options, {}, { object: table, exported }),
  };
}

export function viewSpec(view: CatalogObject, exported: Exported): Spec {
  const { columns, query } = exported.definitionOf(view, 'create-view');
  return { columns, query: queryText(query, view.name) };
}

export function materializedViewSpec(view: CatalogObject, exported: Exported): Spec | undefined {
  const { refresh, with: options, replacementFor } = exported.definitionOf(view, 'create-materialized-view');
  if (replacementFor) {
    exported.omit(view, 'all of it, as it is a replacement');
    return undefined;
  }
  if (refresh.some(({ kind }) => kind !== 'on-commit')) exported.omit(view, 'its REFRESH options');
  const history = optionSpec(options, { 'RETAIN HISTORY': 'retainHistory' }, { object: view, exported });
  return { cluster: exported.clusterOf(view), ...history, ...viewSpec(view, exported) };
}
