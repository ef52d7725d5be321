// The extended query protocol: a connection's prepared statements and portals, and the messages that use them.
import type { Prepared } from '../../coordinator/session/client.ts';
import type { Datum } from '../../repr/datum.ts';
import { SqlError } from '../../repr/error.ts';
import { formsOf } from '../../repr/forms.ts';
import { decodeText } from '../../repr/text.ts';
import type { Column, Type } from '../../repr/type.ts';
import { typeFromOid } from '../../repr/type-info.ts';
import type { Statement } from '../../sql/ast/statement.ts';
import { parse } from '../../sql/parser.ts';
import { writeCommandComplete, writeParameterDescription, writeRowDescription, writeSignal } from './messages.ts';
import { Portal, type PortalContext } from './portal.ts';
import { type Message, protocolViolation } from './reader.ts';

/** Of prepared statements, and of portals, on one connection. */
const NAMED_MAX = 10_000;

export interface ExtendedContext extends PortalContext {
  /** Names the text that the positions of errors and notices refer to from now on. */
  beginStatement(sql: string): void;
}

interface Parsed {
  readonly sql: string;
  /** Absent for an empty query. */
  readonly prepared: Prepared | undefined;
}

interface Bound extends Parsed {
  readonly binary: readonly boolean[];
  readonly portal: Portal | undefined;
}

function declaredType(oid: number): Type | undefined {
  if (oid === 0) return undefined;
  const type = typeFromOid(oid);
  if (type === undefined) throw new SqlError('undefined_object', `type with OID ${oid} does not exist`);
  return type.kind === 'unknown' ? undefined : type;
}

/** No format code means text for all values, and a single one holds for all. */
function binaryFlags(codes: readonly number[], count: number, what: string): boolean[] {
  if (codes.length > 1 && codes.length !== count) {
    throw protocolViolation(`bind message has ${codes.length} formats for ${count} ${what}`);
  }
  const unknown = codes.find((code) => code > 1);
  if (unknown !== undefined) throw new SqlError('invalid_parameter_value', `unsupported format code: ${unknown}`);
  return codes.length > 1 ? codes.map((code) => code === 1) : Array<boolean>(count).fill(codes[0] === 1);
}

function decodeParameter(bytes: Buffer | null, type: Type, binary: boolean, index: number): Datum {
  if (bytes === null) return null;
  try {
    return binary ? formsOf(type).parseBinary(bytes) : formsOf(type).parseText(decodeText(bytes));
  } catch (error) {
    if (error instanceof SqlError || !binary) throw error;
    throw new SqlError('invalid_binary_representation', `incorrect binary data format in bind parameter ${index + 1}`);
  }
}

function checkRoom({ size }: ReadonlyMap<string, unknown>, what: string): void {
  if (size < NAMED_MAX) return;
  throw new SqlError('program_limit_exceeded', `a connection may have at most ${NAMED_MAX} ${what}`);
}

export class ExtendedProtocol {
  readonly #context: ExtendedContext;
  readonly #statements = new Map<string, Parsed>();
  readonly #portals = new Map<string, Bound>();

  constructor(context: ExtendedContext) {
    this.#context = context;
  }

  parse(message: Message): void {
    const name = message.string();
    const sql = message.string();
    const types = message.list(() => declaredType(message.int32() >>> 0));
    if (name === '') this.#statements.delete(name);
    if (this.#statements.has(name)) {
      throw new SqlError('duplicate_prepared_statement', `prepared statement "${name}" already exists`);
    }
    checkRoom(this.#statements, 'prepared statements');
    this.#context.beginStatement(sql);
    const [statement, second] = parse(sql);
    if (second !== undefined) {
      throw new SqlError('syntax_error', 'cannot insert multiple commands into a prepared statement');
    }
    this.#statements.set(name, { sql, prepared: statement && this.#context.session.prepare(statement, types) });
    writeSignal(this.#context.writer, 'parseComplete');
  }

  bind(message: Message): void {
    const name = message.string();
    const statementName = message.string();
    const parameterFormats = message.list(() => message.uint16());
    const values = message.list(() => message.value());
    const resultFormats = message.list(() => message.uint16());

    const { sql, prepared } = this.#statement(statementName);
    const types = prepared?.parameterTypes ?? [];
    if (values.length !== types.length) {
      throw protocolViolation(
        `bind message supplies ${values.length} parameters, but prepared statement "${statementName}" requires ${types.length}`,
      );
    }
    if (name === '') this.#closePortal(name);
    if (this.#portals.has(name)) throw new SqlError('duplicate_cursor', `cursor "${name}" already exists`);
    checkRoom(this.#portals, 'portals');

    this.#context.beginStatement('');
    const isBinary = binaryFlags(parameterFormats, values.length, 'parameters');
    const parameters = values.map((bytes, i) => decodeParameter(bytes, types[i], isBinary[i], i));
    const binary = prepared?.columns ? binaryFlags(resultFormats, prepared.columns.length, 'columns') : [];
    const portal = prepared && new Portal(this.#context, prepared, parameters, binary);
    this.#portals.set(name, { sql, prepared, binary, portal });
    writeSignal(this.#context.writer, 'bindComplete');
  }

  describe(message: Message): void {
    const { isPortal, name } = readTarget(message);
    // A cursor that was declared in SQL is a portal too.
    const cursorColumns = isPortal && !this.#portals.has(name) && this.#context.session.cursorColumns(name);
    if (cursorColumns) this.#describeRows(cursorColumns, []);
    else if (isPortal) {
      const { prepared, binary } = this.#portal(name);
      this.#describeRows(prepared?.columns, binary);
    } else {
      const { prepared } = this.#statement(name);
      writeParameterDescription(this.#context.writer, prepared?.parameterTypes ?? []);
      this.#describeRows(prepared?.columns, []);
    }
  }

  async execute(message: Message, last: boolean): Promise<void> {
    const { writer } = this.#context;
    const { sql, prepared, portal } = this.#portal(message.string());
    const limit = message.int32();
    if (prepared === undefined || portal === undefined) return writeSignal(writer, 'emptyQuery');
    this.#context.beginStatement(sql);
    this.beforeExecuting(prepared.statement);
    const tag = await portal.run({ rowsMax: limit > 0 ? limit : Infinity, describe: false, last });
    if (tag === undefined) writeSignal(writer, 'portalSuspended');
    else writeCommandComplete(writer, tag);
  }

  close(message: Message): void {
    const { isPortal, name } = readTarget(message);
    if (isPortal) this.#closePortal(name);
    else this.#statements.delete(name);
    writeSignal(this.#context.writer, 'closeComplete');
  }

  /** Before COMMIT or ROLLBACK runs, all other portals end. */
  beforeExecuting(statement: Statement): void {
    if (statement.kind !== 'commit' && statement.kind !== 'rollback') return;
    for (const [name, { prepared }] of this.#portals) if (prepared?.statement !== statement) this.#closePortal(name);
  }

  /** For DEALLOCATE and DISCARD. Without a name, all that have one. Says whether there was such a statement. */
  forgetPrepared(name?: string): boolean {
    if (name !== undefined) return this.#statements.delete(name);
    const named = [...this.#statements.keys()].filter((key) => key !== '');
    for (const key of named) this.#statements.delete(key);
    return named.length > 0;
  }

  /** Portals end with their transaction. */
  closePortals(): void {
    for (const name of this.#portals.keys()) this.#closePortal(name);
  }

  #describeRows(columns: readonly Column[] | undefined, binary: readonly boolean[]): void {
    if (columns === undefined) writeSignal(this.#context.writer, 'noData');
    else writeRowDescription(this.#context.writer, columns, binary);
  }

  #statement(name: string): Parsed {
    const found = this.#statements.get(name);
    if (found !== undefined) return found;
    throw new SqlError('invalid_sql_statement_name', `prepared statement "${name}" does not exist`);
  }

  #portal(name: string): Bound {
    const found = this.#portals.get(name);
    if (found !== undefined) return found;
    throw new SqlError('invalid_cursor_name', `portal "${name}" does not exist`);
  }

  #closePortal(name: string): void {
    this.#portals.get(name)?.portal?.close();
    this.#portals.delete(name);
  }
}

function readTarget(message: Message): { isPortal: boolean; name: string } {
  const kind = message.char();
  if (kind !== 'P' && kind !== 'S') throw protocolViolation(`invalid message subtype ${kind.charCodeAt(0)}`);
  return { isPortal: kind === 'P', name: message.string() };
}
