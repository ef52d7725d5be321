// Applies a statement in the binlog to the captured tables.
import type { Capture } from '../cdc/capture.ts';
import type { CapturedTable } from '../cdc/captured-table.ts';
import type { QueryEvent } from './binlog/events.ts';
import type { MysqlClient } from './client.ts';
import { addsCascade, altered, movesColumns, redefinesColumns } from './ddl/alter.ts';
import { parseStatement } from './ddl/statements.ts';
import { type Path, type Tokens, tokensOf } from './ddl/tokens.ts';
import { type Ancestor, type Layout, layoutOf, offeredOf } from './layout.ts';
import type { Tables } from './tables.ts';

/** Whether FOLLOW NEW COLUMNS would take a column, whose type and values only the upstream can tell. */
function gainsColumn({ upstream: { follows }, columns }: CapturedTable, layout: Layout): boolean {
  const known = [...columns.map(({ name }) => name), ...(follows?.excluded ?? [])];
  return follows !== undefined && layout.columns.some((column) => column && !known.includes(column.COLUMN_NAME));
}

function namesPositions({ onUpdate, link }: Ancestor): boolean {
  return link !== undefined || (onUpdate !== null && onUpdate.length > 0);
}

export class StatementEffects {
  readonly #capture: Capture;
  readonly #tables: Tables;
  readonly #client: MysqlClient;

  constructor(capture: Capture, tables: Tables, client: MysqlClient) {
    this.#capture = capture;
    this.#tables = tables;
    this.#client = client;
  }

  async apply(text: string, event: QueryEvent): Promise<void> {
    const capture = this.#capture;
    const statement = parseStatement(text, event.schema, event.sqlMode);
    if (statement.kind === 'write') return this.#write(statement.target, event.schemas);
    // Even a harmless statement may rebuild a table, which moves the time of its last change.
    const words = [event.schema, ...Array.from(tokensOf(text, event.sqlMode), (token) => token.text)];
    const names = new Set(words.map((word) => word.toLowerCase()));
    for (const table of capture.tables) {
      if (!table.upstream.path.every((name) => names.has(name.toLowerCase()))) continue;
      this.#tables.mentioned.add(table);
      this.#tables.inStatements.add(table);
    }
    if (statement.kind === 'harmless') return;
    if (statement.kind === 'drop schema') {
      for (const table of this.#inSchemas([statement.schema])) capture.copyAgain(table, 'its schema was dropped');
    } else if (statement.kind === 'replace' || event.isDoubtful) {
      for (const path of statement.kind === 'replace' ? statement.tables : [statement.table]) {
        for (const table of this.#named(path)) capture.copyAgain(table, 'it was dropped, renamed or rewritten');
        this.#moveCascades(path);
      }
    } else if (statement.kind === 'truncate') {
      for (const table of this.#named(statement.table)) if (table.isFollowed) await capture.truncate(table);
    } else {
      if (statement.clauses.some(addsCascade)) this.#moveCascades(statement.table);
      else if (statement.clauses.some(movesColumns)) this.#moveCascades(statement.table, namesPositions);
      for (const table of this.#named(statement.table)) await this.#alter(table, statement.clauses);
    }
  }

  #named(path: Path): readonly CapturedTable[] {
    return this.#tables.named(this.#client.keyOf(path));
  }

  /** Includes the tables that changes in these schemas may cascade to. */
  #inSchemas(schemas: readonly string[]): CapturedTable[] {
    const keys = schemas.map((schema) => this.#client.keyOf([schema]));
    return this.#capture.tables.filter((table) => {
      const ancestors = table.isFollowed ? (layoutOf(table).ancestors ?? []) : [];
      return [table.upstream, ...ancestors].some(({ path }) => keys.includes(this.#client.keyOf([path[0]])));
    });
  }

  /** The server's own tables can have no triggers. Hosted servers write their heartbeats to them, as statements. */
  #write(target: Path | undefined, schemas: readonly string[] | undefined): void {
    if (schemas === undefined && target?.[0] === 'mysql') return;
    for (const table of schemas ? this.#inSchemas(schemas) : this.#capture.tables) {
      this.#tables.distrust(table, 'a session logged a change as a statement, and not as rows');
    }
  }

  #moveCascades(path: Path, isAffected: (ancestor: Ancestor) => boolean = () => true): void {
    for (const { table, ancestor } of this.#tables.descendantsOf(this.#client.keyOf(path))) {
      if (isAffected(ancestor)) this.#capture.copyAgain(table, 'a table whose changes cascade to it was altered');
    }
  }

  async #alter(table: CapturedTable, clauses: readonly Tokens[]): Promise<void> {
    // A table that is not followed yet may be about to get the layout from before the statement.
    const isKnown = table.isWhole || (table.isFollowed && !redefinesColumns(clauses));
    const names = table.columns.map(({ name }) => name);
    const layout = isKnown ? altered(layoutOf(table), names, clauses) : undefined;
    if (layout === undefined || gainsColumn(table, layout)) return this.#capture.copyAgain(table, 'it was altered');
    // If the subsource must take another shape, the run ends here, and the next one reads the statement again.
    const fits = await this.#capture.adapt(table, offeredOf(table.upstream.path, layout));
    if (fits) this.#capture.setLayout(table, layout);
  }
}
