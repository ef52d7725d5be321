// Clauses that the parser accepts and that nothing carries out.
import { notSupported } from '../../repr/error.ts';
import type { Statement } from '../../sql/ast/statement.ts';

export function refuseUnbuilt(statement: Statement): void {
  const [feature] = Object.entries(clausesOf(statement)).find(([, isPresent]) => isPresent) ?? [];
  if (feature) throw notSupported(feature);
}

function clausesOf(statement: Statement): Record<string, unknown> {
  switch (statement.kind) {
    case 'select':
      return { 'AS OF': statement.asOf };
    case 'subscribe':
      return {
        'AS OF': statement.asOf,
        'UP TO': statement.upTo,
      };
    case 'insert':
      return { 'ON CONFLICT': statement.conflict };
    case 'create-table':
      return {
        TEMPORARY: statement.temporary,
        CHECK: statement.checks.length,
        'CREATE TABLE … WITH': statement.with.length,
      };
    case 'create-view':
      return { TEMPORARY: statement.temporary };
    case 'create-materialized-view':
      return { 'an option other than REFRESH': statement.with.length };
    default:
      return {};
  }
}
