import { notSupported, SqlError } from '../../repr/error.ts';
import type { Statement } from '../../sql/ast/statement.ts';
import { refuseLockout } from '../ddl/network-policies.ts';
import { checkKind } from '../ddl/targets.ts';
import { variableNamed } from '../settings/lookup.ts';
import type { Variable } from '../settings/variable.ts';
import { VARIABLES } from '../settings/variables.ts';
import type { CatalogWriter } from '../transaction/catalog-writer.ts';
import type { Runnable, StatementContext } from './context.ts';
import { commitDdl } from './pending-ddl.ts';

type AlterSystem = Statement & { kind: 'alter-system' };

/** Sets a variable for every session that has not set it itself, durably. */
export function bindAlterSystem(context: StatementContext, writer: CatalogWriter, statement: AlterSystem): Runnable {
  return {
    async run() {
      if (context.transaction.explicit) throw notSupported('ALTER SYSTEM inside a transaction block');
      await commitDdl(context, 'ALTER SYSTEM');
      await writer.exclusively(
        () => writer.commitSettings(settingsOf(statement, context), context.user),
        context.interrupts,
      );
      return { tag: 'ALTER SYSTEM' };
    },
  };
}

/** The variables that the statement sets. A null value resets a variable to its default. */
function settingsOf({ name, values }: AlterSystem, context: StatementContext): [string, string | null][] {
  const isSet = (variable: Variable): boolean => context.settings.system.isSet(variable.name);
  const variables = name === undefined ? [...VARIABLES.values()].filter(isSet) : [variableNamed(name)];
  return variables.map((variable) => {
    const { scope, parse } = variable;
    if (parse === undefined)
      throw new SqlError('cant_change_runtime_param', `parameter "${variable.name}" cannot be changed`);
    if (scope === undefined) throw notSupported(`ALTER SYSTEM for ${variable.name}`);
    const value = values ? parse(values, variable.name) : null;
    if (variable.name === 'network_policy') checkPolicy(value ?? variable.initial, context);
    return [variable.name, value];
  });
}

function checkPolicy(name: string, { catalog, address }: StatementContext): void {
  const policy = catalog.named('network policies', name);
  checkKind(policy, 'network-policy', { parts: [name], position: 0 });
  refuseLockout(policy, address);
}
