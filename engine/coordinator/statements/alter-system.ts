import { notSupported } from '../../repr/error.ts';
import type { Statement } from '../../sql/ast/statement.ts';
import { settingKey } from '../entries.ts';
import type { Runnable, StatementContext } from '../session/context.ts';
import { variableNamed } from '../session/settings.ts';

/** Sets a variable for every session that has not set it itself, durably. */
export function bindAlterSystem(
  context: StatementContext,
  { name, values }: Statement & { kind: 'alter-system' },
): Runnable {
  const variable = variableNamed(name);
  const { parse } = variable;
  if (variable.scope === undefined || parse === undefined) throw notSupported(`ALTER SYSTEM for ${variable.name}`);
  return {
    async run() {
      if (context.transaction.explicit) throw notSupported('ALTER SYSTEM inside a transaction block');
      await context.services.sequencer.commit({
        entries: [[settingKey(variable.name), values ? parse(values, variable.name) : null]],
      });
      return { tag: 'ALTER SYSTEM' };
    },
  };
}
