// PREPARE, EXECUTE and DEALLOCATE.
import { unresolved } from '../../catalog/names.ts';
import { bindTypeName } from '../../plan/bind/scalar/type-name.ts';
import type { Datum } from '../../repr/datum.ts';
import { SqlError } from '../../repr/error.ts';
import type { Statement } from '../../sql/ast/statement.ts';
import type { Runnable, StatementContext } from '../statements/context.ts';
import { evaluateConstant } from '../statements/environment.ts';
import type { SessionOptions } from './client.ts';
import { type Bind, PreparedStatement } from './prepared.ts';

export class NamedStatements {
  readonly #context: StatementContext;
  readonly #forgetPrepared: SessionOptions['forgetPrepared'];
  readonly #statements = new Map<string, PreparedStatement>();

  constructor(context: StatementContext, forgetPrepared: SessionOptions['forgetPrepared']) {
    this.#forgetPrepared = forgetPrepared;
    this.#context = context;
  }

  prepare({ name, types, statement }: Statement & { kind: 'prepare' }, bind: Bind): void {
    if (this.#statements.has(name)) {
      throw new SqlError('duplicate_prepared_statement', `prepared statement "${name}" already exists`);
    }
    const declared = types.map((type) => bindTypeName(type, this.#context.names));
    this.#statements.set(name, new PreparedStatement(this.#context, bind, unresolved(statement), declared));
  }

  bindExecute({ name, args }: Statement & { kind: 'execute' }): Runnable {
    const context = this.#context;
    const prepared = this.#get(name);
    const { parameterTypes: types, columns } = prepared;
    if (args.length !== types.length) {
      throw new SqlError(
        'syntax_error',
        `prepared statement "${name}" takes ${types.length} parameters, not ${args.length}`,
      );
    }
    const valuesOf = (): Datum[] =>
      args.map((arg, i) => evaluateConstant(context, arg, types[i], context.timeline.time));
    return { columns, writes: prepared.runnable.writes, run: (_, last) => prepared.runnable.run(valuesOf(), last) };
  }

  /** Forgets one prepared statement, or all of them if no name is given. */
  deallocate(name: string | undefined): void {
    const wasOfProtocol = this.#forgetPrepared?.(name);
    if (name === undefined) return this.#statements.clear();
    if (!wasOfProtocol) this.#get(name);
    this.#statements.delete(name);
  }

  #get(name: string): PreparedStatement {
    const prepared = this.#statements.get(name);
    if (prepared) return prepared;
    throw new SqlError('invalid_sql_statement_name', `prepared statement "${name}" does not exist`);
  }
}
