// PostgreSQL as the judge of what a query gives.
import { PGlite, types } from '@electric-sql/pglite';

const AS_TEXT = Object.fromEntries(
  Object.values(types)
    .filter(Number.isInteger)
    .map((oid) => [oid, String]),
);

export function startPostgres() {
  const database = new PGlite();
  return {
    run: (sql) => database.exec(sql),
    rows: async (sql, values = []) => (await database.query(sql, values, { rowMode: 'array', parsers: AS_TEXT })).rows,
    stop: () => database.close(),
  };
}

/** Rows in a form that compares. PostgreSQL keeps trailing zeros and fewer digits, so decimals are rounded. */
export function bag(rows) {
  const normal = (text) => (/^-?\d+(\.\d+)?$/.test(text) ? Number(Number(text).toPrecision(13)) : text);
  return rows.map((row) => JSON.stringify(row.map(normal))).sort((first, second) => first.localeCompare(second));
}
