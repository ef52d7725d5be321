// RESYNC, which has a source or one of its tables read again. The request is a count in the catalog, so it outlasts a
// crash, and the connector stores the count that it has carried out together with the rows.
import type { Source } from '../../../catalog/objects.ts';
import type { CatalogChange } from '../../definitions/definition.ts';
import type { DdlContext } from '../context.ts';

export function resync(source: Source, _ddl: DdlContext): CatalogChange {
  return { put: [{ object: { ...source, resyncs: (source.resyncs ?? 0) + 1 } }] };
}
