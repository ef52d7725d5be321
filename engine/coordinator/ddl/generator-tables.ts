// The tables of a load generator, which are created with their source.
import type { Source } from '../../catalog/objects.ts';
import { SqlError } from '../../repr/error.ts';
import { describeSourceItem, restoreSubsource } from '../definitions/connectors.ts';
import type { Definition } from '../definitions/definition.ts';
import type { DdlContext } from './context.ts';

export function generatorTablesOf(source: Source, context: DdlContext): Definition[] {
  if (source.parentId !== undefined) return [];
  return describeSourceItem(source, context).outputs.flatMap(({ name }, output) => {
    if (name === undefined) return [];
    if (context.objects.named(source.schemaId, name)) {
      throw new SqlError(
        'duplicate_table',
        `the source needs the name "${name}" for a subsource, and that name is taken`,
      );
    }
    const identity = { ...context.newId(), name, schemaId: source.schemaId, owner: source.owner };
    return [{ object: restoreSubsource(source, output, identity, context) }];
  });
}
