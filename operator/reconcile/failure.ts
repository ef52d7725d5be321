import { blameFields, type Reason, type Verdict } from '../api/status.ts';
import type { SqlFailure } from './engine.ts';

const REASONS: readonly (readonly [sqlstate: RegExp, reason: Reason])[] = [
  [/^(42P01|42704|3F000|3D000)$/, 'WaitingForDependency'],
  [/^(42P07|42710)$/, 'Conflict'],
  [/^2BP01$/, 'HasDependents'],
  [/^(08|40|53|57|58|XX)/, 'InternalError'],
];

function reasonOf({ code = '', message }: SqlFailure): Reason {
  // An unknown type shares its SQLSTATE with an unknown cluster, but no resource will ever supply it.
  if (code === '42704' && message.startsWith('type ')) return 'InvalidSpec';
  return REASONS.find(([sqlstate]) => sqlstate.test(code))?.[1] ?? 'InvalidSpec';
}

/** `query` is the user's text with which `sql` ends, if any; an error inside it is placed there. */
export function verdictOfFailure(failure: SqlFailure, sql: string, query: string | undefined): Verdict {
  const reason = reasonOf(failure);
  const advice = reason === 'HasDependents' ? 'Delete or change what depends on it first.' : failure.hint;
  const message = [`${failure.message} (SQLSTATE ${failure.code}).`, failure.detail, advice].filter(Boolean).join(' ');
  if (query !== undefined && sql.endsWith(query) && failure.position !== undefined) {
    const before = Array.from(sql)
      .slice(0, Number(failure.position) - 1)
      .join('');
    const queryStart = sql.length - query.length;
    if (before.length >= queryStart) {
      const line = before.slice(queryStart).split('\n').length;
      return blameFields(reason, [{ path: ['spec', 'query'], line, message }]);
    }
  }
  return { reason, message };
}
