// RETAIN HISTORY.
import { Options } from '../../connectors/options.ts';
import type { Interval } from '../../repr/datum.ts';
import { formsOf } from '../../repr/forms.ts';
import { INTERVAL } from '../../repr/type.ts';
import type { Option } from '../../sql/ast/statement.ts';
import { millisecondsIn } from '../settings/durations.ts';

const RETAIN_HISTORY = 'RETAIN HISTORY';

export function withoutRetention(options: readonly Option[]): Option[] {
  return options.filter(({ name }) => name !== RETAIN_HISTORY);
}

/**
 * Reads RETAIN HISTORY from a list of options. With `owner`, which names the statement, any other option is refused.
 */
export function retentionOf(list: readonly Option[], owner?: string): { readonly retainMs?: number } {
  const options = new Options(owner ? list : list.filter(({ name }) => name === RETAIN_HISTORY), owner ?? '', [
    RETAIN_HISTORY,
  ]);
  const text = options.text(RETAIN_HISTORY);
  if (text === undefined) return {};
  const retainMs = millisecondsIn(formsOf(INTERVAL).parseText(text) as Interval);
  if (retainMs < 0) throw options.invalid(RETAIN_HISTORY, 'must not be negative');
  return { retainMs };
}
