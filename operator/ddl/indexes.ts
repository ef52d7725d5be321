import type { ViewSpec } from '../api/view.ts';
import { columnList, identifier, qualified, type References, type SqlName, type SqlObject, sibling } from './object.ts';

export function indexObjects(
  on: SqlName,
  spec: Pick<ViewSpec, 'cluster' | 'indexes'>,
  references: References,
): SqlObject[] {
  return spec.indexes.map(({ columns, name = `${on.at(-1)}_${columns.join('_')}_idx`, cluster = spec.cluster }) => {
    const place = `IN CLUSTER ${identifier(references.cluster(cluster))}`;
    return {
      type: 'index',
      name: sibling(on, name),
      create: `CREATE INDEX ${identifier(name)} ${place} ON ${qualified(on)} ${columnList(columns)}`,
      update: { kind: 'drop-first' },
    };
  });
}
