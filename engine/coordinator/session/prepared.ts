// A statement that is bound once, and again whenever what it names may have changed.
import { unresolved } from '../../catalog/names.ts';
import { SqlError } from '../../repr/error.ts';
import type { Column, Type } from '../../repr/type.ts';
import { sameType } from '../../repr/type-info.ts';
import type { Statement } from '../../sql/ast/statement.ts';
import { authorize } from '../access/authorize.ts';
import type { Prepared } from './client.ts';
import type { Runnable, StatementContext } from '../statements/context.ts';

/** Binds a statement, and writes the types that it infers into `parameters`. */
export type Bind = (statement: Statement, parameters: (Type | undefined)[]) => Runnable;

export class PreparedStatement implements Prepared {
  readonly statement: Statement;
  readonly parameterTypes: readonly Type[];
  readonly columns: readonly Column[] | undefined;
  readonly #context: StatementContext;
  readonly #bind: Bind;
  #runnable: Runnable;
  #version: number;

  constructor(context: StatementContext, bind: Bind, statement: Statement, declared: readonly (Type | undefined)[]) {
    const parameters = [...declared];
    this.statement = statement;
    this.#context = context;
    this.#bind = bind;
    this.#version = this.#currentVersion;
    this.#runnable = this.#guarded(bind(statement, parameters));
    this.columns = this.#runnable.columns;
    this.parameterTypes = Array.from(parameters, (type, i) => {
      if (type) return type;
      throw new SqlError('indeterminate_datatype', `could not determine data type of parameter $${i + 1}`);
    });
  }

  get runnable(): Runnable {
    // FETCH and EXECUTE depend on a cursor or a named statement, which may have been replaced, so they are always
    // rebound.
    const isIndirect = this.statement.kind === 'fetch' || this.statement.kind === 'execute';
    if (this.#version === this.#currentVersion && !isIndirect) return this.#runnable;
    const runnable = this.#bind(unresolved(this.statement), [...this.parameterTypes]);
    const [before = [], after = []] = [this.columns, runnable.columns];
    if (before.length !== after.length || before.some((column, i) => !sameType(column.type, after[i].type))) {
      throw new SqlError('feature_not_supported', 'cached plan must not change result type');
    }
    this.#version = this.#currentVersion;
    return (this.#runnable = this.#guarded(runnable));
  }

  /** Checks privileges at a binding's first run. Once is enough, because any change to the catalog ends the binding. */
  #guarded(runnable: Runnable): Runnable {
    let isAuthorized = false;
    return {
      ...runnable,
      run: (parameters, last) => {
        if (!isAuthorized) authorize(this.statement, this.#context);
        isAuthorized = true;
        return runnable.run(parameters, last);
      },
    };
  }

  /** The catalog's version and the settings' version only ever rise, so their sum changes whenever either does. */
  get #currentVersion(): number {
    return this.#context.catalog.version + this.#context.settings.version;
  }
}
