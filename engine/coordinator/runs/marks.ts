// The marks of a source's outputs as they are stored, and what they mean for readers.
import type { Source } from '../../catalog/objects.ts';
import type { TableMark } from '../../connectors/source.ts';
import { findSourceKind } from '../../connectors/source-kinds.ts';
import type { Store } from '../../persist/store.ts';
import { tableOf } from '../definitions/connectors.ts';
import { markKey, positionKey } from '../timeline/entries.ts';

/** A database's table has no position of its own, and its mark is kept in that entry. */
export function markKeyOf(output: Source): string {
  return tableOf(output) ? positionKey(output.id) : markKey(output.id);
}

export function storedMark(output: Source, store: Store): TableMark | undefined {
  return store.entries.get(markKeyOf(output)) as TableMark | undefined;
}

/** Whether an output has yet to complete its first read. */
export function lacksFirstRead(output: Source, store: Store): boolean {
  if (output.columns.length === 0 && !tableOf(output)) return false;
  const mark = storedMark(output, store);
  if (mark !== undefined) return mark.partial !== undefined;
  if (tableOf(output)) return true;
  return findSourceKind(output.type)?.hasFirstRead === true && !store.entries.has(positionKey(output.id));
}

/** Whether reads of an output must wait. */
export function isPending(output: Source, store: Store): boolean {
  return lacksFirstRead(output, store) || storedMark(output, store)?.isOutdated === true;
}
