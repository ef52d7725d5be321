// Binds the statements that need nothing of a session but its context.
import { unreachable } from '../../repr/assert.ts';
import type { Type } from '../../repr/type.ts';
import type { Statement } from '../../sql/ast/statement.ts';
import type { Statistics } from '../compute/statistics.ts';
import { isDdl } from '../ddl/change.ts';
import type { SecretBox } from '../definitions/secret-box.ts';
import type { CatalogWriter } from '../transaction/catalog-writer.ts';
import { bindAlterSystem } from './alter-system.ts';
import type { Runnable, StatementContext } from './context.ts';
import { bindCopyFrom } from './copy-from.ts';
import { bindCopyTo } from './copy-to.ts';
import { bindDdl, type DdlHost } from './ddl.ts';
import { bindExplain } from './explain.ts';
import { listingQuery } from './listings.ts';
import { commitDdl } from './pending-ddl.ts';
import type { Reader } from './read.ts';
import { bindSelect } from './select.ts';
import { bindShowCreate, bindShowVariable } from './show.ts';
import { bindSubscribe } from './subscribe.ts';
import { bindValidate } from './validate.ts';
import { bindTruncate, bindWriteStatement } from './write.ts';

/** The statements that are about the session itself. */
type SessionKind =
  | 'begin'
  | 'commit'
  | 'rollback'
  | 'savepoint'
  | 'release'
  | 'rollback-to'
  | 'set-transaction'
  | 'set'
  | 'reset-all'
  | 'discard'
  | 'unlisten-all'
  | 'declare'
  | 'fetch'
  | 'close'
  | 'prepare'
  | 'execute'
  | 'deallocate';

/** Each family of statements is handed the one or two of these that it uses. */
export interface StatementsHost {
  readonly reader: Reader;
  readonly ddl: DdlHost;
  readonly secrets: SecretBox;
  readonly statistics: Statistics;
  readonly writer: CatalogWriter;
}

export class Statements {
  readonly #host: StatementsHost;

  constructor(host: StatementsHost) {
    this.#host = host;
  }

  bind(
    context: StatementContext,
    statement: Exclude<Statement, { kind: SessionKind }>,
    parameters: (Type | undefined)[],
  ): Runnable {
    const { reader, ddl, secrets, statistics, writer } = this.#host;
    if (isDdl(statement)) return bindDdl(context, ddl, statement);
    switch (statement.kind) {
      case 'select':
        return bindSelect(context, reader, statement, parameters);
      case 'subscribe':
        return afterDdl(context, 'SUBSCRIBE', bindSubscribe(context, reader, statement, parameters));
      case 'insert':
      case 'update':
      case 'delete':
        return bindWriteStatement(context, reader, statement, parameters);
      case 'truncate':
        return bindTruncate(context, reader, statement);
      case 'copy-to':
        return bindCopyTo(context, secrets, statement, this.bind(context, statement.source, parameters));
      case 'copy-from':
        return bindCopyFrom(context, reader.placement, secrets, statement);
      case 'explain':
        return bindExplain(context, reader.placement, statistics, statement, parameters);
      case 'show-objects':
        return bindSelect(context, reader, { kind: 'select', query: listingQuery(context, statement) }, undefined);
      case 'show-create':
        return bindShowCreate(context, statement);
      case 'show-variable':
        return bindShowVariable(context, statement);
      case 'validate-connection':
        return bindValidate(context, secrets, statement);
      case 'alter-system':
        return bindAlterSystem(context, writer, statement);
      default:
        return unreachable(statement);
    }
  }
}

function afterDdl(context: StatementContext, statement: string, runnable: Runnable): Runnable {
  return {
    ...runnable,
    async run(parameters, last) {
      await commitDdl(context, statement);
      return runnable.run(parameters, last);
    },
  };
}
