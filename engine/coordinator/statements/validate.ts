// VALIDATE CONNECTION.
import type { ValidateConnection } from '../../sql/ast/connector.ts';
import { validate } from '../ddl/connectors/connections.ts';
import { checkKind } from '../ddl/targets.ts';
import { connectionContext } from '../definitions/connectors.ts';
import type { SecretBox } from '../definitions/secret-box.ts';
import type { Runnable, StatementContext } from './context.ts';
import { upstreamOf } from './upstream.ts';

export function bindValidate(context: StatementContext, secrets: SecretBox, { name }: ValidateConnection): Runnable {
  const { names, catalog, notice, settings } = context;
  const item = names.findItem(name);
  checkKind(item, 'connection', name);
  return {
    async run() {
      const connections = connectionContext({ catalog: names, objects: catalog, notice, live: settings.system });
      await validate(connections.connection(item.id), upstreamOf(context, secrets));
      return { tag: 'VALIDATE CONNECTION' };
    },
  };
}
