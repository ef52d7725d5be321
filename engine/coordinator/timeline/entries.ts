// The keys of the coordinator's entries in the store (docs/storage.md).

/** The entry with the number of the next id. */
export const NEXT_ID_KEY = 'next-id';
export const INCARNATIONS_KEY = 'incarnations';
export const OBJECT_PREFIX = 'object/';

/** A write to one entry. A null value removes the entry. */
export type Entry = readonly [key: string, value: unknown];

export function objectKey(id: string): string {
  return OBJECT_PREFIX + id;
}

/** The entry with a source's position upstream, or with a table's mark. */
export function positionKey(id: string): string {
  return `position/${id}`;
}

/** The entry with the mark of an output that is not a database's table. */
export function markKey(id: string): string {
  return `mark/${id}`;
}

/** The entry with the time of a materialized view's last refresh. */
export function refreshedKey(id: string): string {
  return `refreshed/${id}`;
}

/** The entry with how far a sink has come. */
export function sinkProgressKey(id: string): string {
  return `sunk/${id}`;
}

/** The entry with the last statuses of a source or a sink. */
export function statusHistoryKey(id: string): string {
  return `statuses/${id}`;
}
