// A relation is stored as collections whose names start with its id: the id alone for rows, `/errors` for errors, and
// for a table one collection for each number of columns that it has had, such as `u7/3`. A source that has gained
// columns has such collections too, beside its first.

export function errorsOf(relation: string): string {
  return `${relation}/errors`;
}

export function holdsErrors(collection: string): boolean {
  return collection.endsWith('/errors');
}

export function tableRowsOf(table: string, width: number): string {
  return `${table}/${width}`;
}

/** Gives the number of columns in a table's collection, or `undefined` for any other collection. */
export function widthOf(collection: string): number | undefined {
  const width = /\/(\d+)$/.exec(collection)?.[1];
  return width === undefined ? undefined : Number(width);
}

export function relationOf(collection: string): string {
  const slash = collection.indexOf('/');
  return slash < 0 ? collection : collection.slice(0, slash);
}
