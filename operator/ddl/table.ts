import type { TableSpec } from '../api/table.ts';
import { columnList, identifier, itemName, qualified, type References, type SqlObject } from './object.ts';

function columnDefinition({ name, type, nullable, default: fallback }: TableSpec['columns'][number]): string {
  return `${identifier(name)} ${type}${nullable ? '' : ' NOT NULL'}${fallback ? ` DEFAULT (${fallback})` : ''}`;
}

export function tableObjects(resourceName: string, spec: TableSpec, references: References): SqlObject[] {
  const name = itemName(resourceName, spec);
  const columns = spec.columns.map(columnDefinition);
  const constraints = [
    ...(spec.primaryKey ? [`PRIMARY KEY ${columnList(spec.primaryKey)}`] : []),
    ...spec.unique.map((key) => `UNIQUE ${columnList(key)}`),
    ...spec.checks.map((condition) => `CHECK (${condition})`),
  ];
  const withColumns = (count: number) =>
    `CREATE TABLE ${qualified(name)} (${[...columns.slice(0, count), ...constraints].join(', ')})`;
  function* steps() {
    for (let count = columns.length - 1; count > 0; count--) {
      const sql = `ALTER TABLE ${qualified(name)} ADD COLUMN ${columns[count]}`;
      yield { from: withColumns(count), sql, to: withColumns(count + 1) };
    }
  }
  const cluster = references.cluster(spec.cluster);
  return [{ type: 'table', name, create: withColumns(columns.length), update: { kind: 'extend', steps }, cluster }];
}
