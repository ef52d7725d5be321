// WITH (SIZE …) on a source or a sink asks for a cluster of its own. The option is not the connector's.
import type { CatalogObject } from '../../catalog/objects.ts';
import type { Option } from '../../sql/ast/statement.ts';
import { statementOf } from './stored-item.ts';

export function isSize({ name }: Option): boolean {
  return name === 'SIZE';
}

export function withoutSize(options: readonly Option[]): Option[] {
  return options.filter((option) => !isSize(option));
}

/** The cluster that was created for a source or a sink, if it has one. */
export function ownClusterId(object: CatalogObject): string | undefined {
  if ((object.kind !== 'source' && object.kind !== 'sink') || object.sql === '') return undefined;
  return statementOf(object, 'create-source', 'create-sink').with.some(isSize) ? object.clusterId : undefined;
}
