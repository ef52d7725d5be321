// RESYNC, which has a source or one of its tables read again, or a sink's contents written again. The request is a
// count in the catalog, so it outlasts a crash, and the connector stores the count that it has carried out together
// with the rows.
import type { CatalogObject, Source } from '../../../catalog/objects.ts';
import { findSourceKind } from '../../../connectors/source-kinds.ts';
import { notSupported } from '../../../repr/error.ts';
import { readsAlone } from '../../definitions/connectors.ts';
import type { CatalogChange, Definition } from '../../definitions/definition.ts';
import { titleOf } from '../../definitions/kind-name.ts';
import type { DdlContext } from '../context.ts';

/** Reading the upstream again may retract rows, so the source is no longer append-only. */
function withRequest(source: Source): Definition {
  return { object: { ...source, resyncs: (source.resyncs ?? 0) + 1, appendOnly: false } };
}

export function resync(target: CatalogObject, { objects, owner }: DdlContext): CatalogChange {
  if (target.kind === 'sink')
    return { put: [{ object: { ...target, owner: owner ?? target.owner, resyncs: (target.resyncs ?? 0) + 1 } }] };
  const reader = target.kind === 'source' && !readsAlone(target) ? objects.find(target.parentId ?? '') : target;
  const isFed = target.kind === 'source' && target.type !== 'progress';
  if (!isFed || reader?.kind !== 'source' || !findSourceKind(reader.type)?.canResync)
    throw notSupported(`RESYNC of ${titleOf(target)}, which is not read from Kafka, PostgreSQL or MySQL,`);
  const tables = objects
    .dependantsOf(target.id)
    .filter((object): object is Source => object.kind === 'source' && readsAlone(object));
  // The target takes the session's owner tag, which is how the operator knows that it has made this request.
  return { put: [{ ...target, owner: owner ?? target.owner }, ...tables].map(withRequest) };
}
