// A materialized view's REFRESH options. They are evaluated once, when the view is created.
import type { RefreshSchedule } from '../../catalog/objects.ts';
import type { Interval } from '../../repr/datum.ts';
import { SqlError } from '../../repr/error.ts';
import { formsOf } from '../../repr/forms.ts';
import { INTERVAL, MZ_TIMESTAMP } from '../../repr/type.ts';
import type { Expr } from '../../sql/ast/expression.ts';
import type { Refresh } from '../../sql/ast/statement.ts';
import { millisecondsIn } from '../settings/durations.ts';
import type { DdlContext } from './context.ts';

function invalid(message: string, position?: number): SqlError {
  return new SqlError('invalid_parameter_value', message, { position });
}

export function scheduleOf(options: readonly Refresh[], context: DdlContext): RefreshSchedule | undefined {
  if (options.every((option) => option.kind === 'on-commit')) return undefined;
  const { now } = context;
  const timeOf = (expr: Expr): number => {
    const time = context.evaluate(expr, MZ_TIMESTAMP);
    if (typeof time !== 'number') throw invalid('the time of a refresh is null or out of range', expr.position);
    return time;
  };
  const at: number[] = [];
  const every: RefreshSchedule['every'][number][] = [];
  for (const option of options) {
    if (option.kind === 'on-commit') throw invalid('REFRESH ON COMMIT cannot be combined with other REFRESH options');
    if (option.kind === 'every') {
      every.push({
        intervalMs: intervalMsOf(option.interval),
        alignedTo: option.alignedTo ? timeOf(option.alignedTo) : now,
      });
    } else if (option.kind === 'at') {
      at.push(timeOf(option.time));
      if (at[at.length - 1] < now) throw invalid('REFRESH AT names a time that has passed', option.time.position);
    } else {
      at.push(now);
    }
  }
  return { from: now, at, every };
}

function intervalMsOf(text: string): number {
  const interval = formsOf(INTERVAL).parseText(text) as Interval;
  if (interval.months !== 0) throw invalid('REFRESH EVERY cannot take months or years, whose length varies');
  const intervalMs = millisecondsIn(interval);
  if (intervalMs <= 0) throw invalid('REFRESH EVERY needs an interval of at least a millisecond');
  return intervalMs;
}
