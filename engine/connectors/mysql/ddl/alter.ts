// Works out a table's layout after an ALTER TABLE from the statement alone, since the catalog may be many statements
// ahead. A clause that is not known to leave the captured values alone means that the table must be copied again.
import { isSameName, type Layout, positionOf } from '../layout.ts';
import type { ColumnSchema } from '../types.ts';
import { redefined } from './definition.ts';
import type { Tokens } from './tokens.ts';

const INDEXES = ['INDEX', 'KEY', 'UNIQUE', 'FULLTEXT', 'SPATIAL', 'FOREIGN', 'CHECK', 'CONSTRAINT'];
const WITHOUT_EFFECT = [
  'ALTER',
  'RENAME INDEX',
  'RENAME KEY',
  'ENABLE KEYS',
  'DISABLE KEYS',
  'ORDER BY',
  'FORCE',
  'WITH VALIDATION',
  'WITHOUT VALIDATION',
  'PARTITION BY',
  'REMOVE PARTITIONING',
  ...['ADD', 'COALESCE', 'REORGANIZE', 'REBUILD', 'ANALYZE', 'OPTIMIZE', 'CHECK'].map((verb) => `${verb} PARTITION`),
];
/** After these, the rest of the statement is a list of names. */
const BEFORE_NAMES = ['ORDER BY', 'PARTITION'];
const OPTION =
  /^(ALGORITHM|LOCK|COMMENT|AUTO_INCREMENT|ENGINE|ROW_FORMAT|KEY_BLOCK_SIZE|STATS_\w+|(MAX|MIN)_ROWS|AVG_ROW_LENGTH|PACK_KEYS|CHECKSUM|COMPRESSION|ENCRYPT\w+|PAGE_COMPRESS\w+|TABLESPACE|DEFAULT|CHARACTER|CHARSET|COLLATE)$/;

type Slot = ColumnSchema | null;

/** A column that is added or moved. These are placed, in order, after all the others have been dropped or changed. */
interface Placement {
  readonly column: ColumnSchema;
  readonly definition: Tokens;
}

/** Stands for a column that is not captured, of which only the place matters. */
function placeholder(name: string): ColumnSchema {
  return { COLUMN_NAME: name, COLUMN_TYPE: '', CHARACTER_SET_NAME: null };
}

export function addsCascade(clause: Tokens): boolean {
  return clause.has('REFERENCES') && clause.has('CASCADE', 'SET NULL');
}

function setsCharset(clause: Tokens): boolean {
  return OPTION.test(clause.word) && clause.has('CHARACTER SET', 'CHARSET', 'COLLATE');
}

class Alteration {
  readonly #old: Layout;
  readonly #captured: readonly string[];
  readonly #charset: string | null;
  /** By the old positions. A column that was dropped or moved is undefined. */
  readonly #kept: (Slot | undefined)[];
  readonly #placements: Placement[] = [];

  constructor(old: Layout, captured: readonly string[], charset: string | null) {
    this.#old = old;
    this.#captured = captured;
    this.#charset = charset;
    this.#kept = [...old.columns];
  }

  /** Says whether the clause is understood and harmless. */
  apply(clause: Tokens): boolean {
    if (addsCascade(clause) || clause.has('VERSIONING')) return false;
    if (clause.accept(...WITHOUT_EFFECT) || clause.isAtEnd) return true;
    if (OPTION.test(clause.word)) {
      if (!clause.skipPast('ENGINE')) return true;
      clause.accept('=');
      return isSameName(clause.next(), 'InnoDB');
    }
    if (clause.accept('ADD')) return this.#add(clause);
    if (clause.accept('DROP')) return this.#drop(clause);
    if (clause.accept('RENAME COLUMN')) {
      clause.accept('IF EXISTS');
      const name = clause.next();
      return clause.accept('TO') && !this.#isCaptured(name) && this.#change(name, clause.next(), clause);
    }
    const renames = clause.accept('CHANGE');
    if (!renames && !clause.accept('MODIFY')) return false;
    clause.accept('COLUMN');
    clause.accept('IF EXISTS');
    const name = clause.next();
    return this.#change(name, renames ? clause.next() : name, clause);
  }

  result(): Layout | undefined {
    const columns = this.#kept.filter((column) => column !== undefined);
    for (const { column, definition } of this.#placements) {
      // AFTER is looked for first, since it may name a column that is called `first`.
      const place = definition.rest();
      if (place.skipPast('AFTER')) {
        const previous = positionOf({ columns }, place.next());
        if (previous < 0) return undefined;
        columns.splice(previous + 1, 0, column);
      } else if (definition.has('FIRST')) columns.unshift(column);
      else columns.push(column);
    }
    return { ...this.#old, columns, charset: this.#charset };
  }

  #isCaptured(name: string): boolean {
    return this.#captured.some((captured) => isSameName(captured, name));
  }

  #add(clause: Tokens): boolean {
    // A new primary key turns NULL into zero.
    if (clause.has('PRIMARY') || clause.accept('PERIOD FOR')) return false;
    if (clause.accept(...INDEXES)) return true;
    clause.accept('COLUMN');
    const isOptional = clause.accept('IF NOT EXISTS');
    for (const definition of clause.accept('(') ? clause.list() : [clause]) {
      if (definition.accept(...INDEXES)) continue;
      const name = definition.next();
      if (isOptional && positionOf(this.#old, name) >= 0) continue;
      if (this.#isCaptured(name) || (isOptional && this.#old.columns.includes(null))) return false;
      if (!this.#place(placeholder(name), definition)) return false;
    }
    return true;
  }

  #drop(clause: Tokens): boolean {
    const constraint = clause.rest();
    if (constraint.accept('FOREIGN KEY', 'CONSTRAINT')) {
      constraint.accept('IF EXISTS');
      const name = constraint.next();
      if (this.#old.ancestors?.some(({ link }) => isSameName(link?.name, name))) return false;
    }
    if (clause.accept(...INDEXES)) return !isSameName(clause.next(), 'PRIMARY');
    if (clause.accept('PRIMARY', 'PARTITION', 'PERIOD FOR')) return false;
    clause.accept('COLUMN');
    const isOptional = clause.accept('IF EXISTS');
    const position = positionOf(this.#old, clause.next());
    if (position < 0) return isOptional && !this.#old.columns.includes(null);
    this.#kept[position] = undefined;
    return true;
  }

  #change(name: string, written: string, definition: Tokens): boolean {
    const position = positionOf(this.#old, name);
    const old = this.#old.columns[position];
    const isRenamed = !isSameName(name, written);
    if (!old || (isRenamed && (this.#isCaptured(name) || this.#isCaptured(written)))) return false;
    const newName = isRenamed ? written : old.COLUMN_NAME;
    // A generated column may be computed from one that is not captured.
    const matters =
      this.#isCaptured(name) ||
      this.#old.columns.some((column) => column?.isGenerated && this.#isCaptured(column.COLUMN_NAME));
    const changed = matters ? redefined(old, definition.rest(), this.#charset) : placeholder(newName);
    if (changed === undefined) return false;
    const column = { ...changed, COLUMN_NAME: newName };
    const moves = definition.has('FIRST', 'AFTER');
    this.#kept[position] = moves ? undefined : column;
    return !moves || this.#place(column, definition);
  }

  #place(column: ColumnSchema, definition: Tokens): boolean {
    this.#placements.push({ column, definition });
    // FIRST and AFTER are not reserved, so an expression may have a column of that name.
    return !(definition.has('FIRST', 'AFTER') && definition.has('AS', 'CHECK', 'REFERENCES', 'DEFAULT ('));
  }
}

/** Gives the new layout, or nothing if the statement may have changed values in those `captured` columns that remain. */
export function altered(old: Layout, captured: readonly string[], clauses: readonly Tokens[]): Layout | undefined {
  // Reorganizing list partitions deletes the rows whose values are no longer listed.
  if (clauses[0].has('REORGANIZE') && clauses.some((clause) => clause.has('VALUES IN'))) return undefined;
  const alteration = new Alteration(old, captured, clauses.some(setsCharset) ? null : old.charset);
  for (const clause of clauses) {
    if (!alteration.apply(clause.rest())) return undefined;
    if (clause.has(...BEFORE_NAMES)) break;
  }
  return alteration.result();
}

/** Whether the statement may change the order of a table's keys, as a new collation does. */
export function redefinesColumns(clauses: readonly Tokens[]): boolean {
  return clauses.some(({ word }) => word === 'MODIFY' || word === 'CHANGE');
}

/** Whether the clause may change the positions of the table's columns. */
export function movesColumns(written: Tokens): boolean {
  const clause = written.rest();
  if (clause.has('FIRST', 'AFTER')) return true;
  return clause.accept('DROP') && !clause.accept(...INDEXES, 'PRIMARY');
}
