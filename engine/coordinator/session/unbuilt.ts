// Clauses that the parser accepts and that nothing carries out.
import { notSupported } from '../../repr/error.ts';
import type { Statement } from '../../sql/ast/statement.ts';

export function refuseUnbuilt(statement: Statement): void {
  const [feature] = Object.entries(clausesOf(statement)).find(([, isPresent]) => isPresent) ?? [];
  if (feature) throw notSupported(feature);
}

function clausesOf(statement: Statement): Record<string, unknown> {
  switch (statement.kind) {
    case 'subscribe':
      return {
        'AS OF': statement.asOf,
        'UP TO': statement.upTo,
      };
    default:
      return {};
  }
}
