// The flags that PostgreSQL's `regexp_` functions take.
import { notSupported, SqlError } from '../../repr/error.ts';
import { compileRegex, type Regex } from './compile.ts';

/** What each of PostgreSQL's modes for newlines is in `(?flags)`. */
const NEWLINE_MODES: Readonly<Record<string, string>> = { s: 's', m: 'm', n: 'm', p: '', w: 'sm' };

/** Later flags override earlier ones. */
export function regexWith(pattern: string, flags = '', allowsGlobal = false): Regex {
  if (flags === '') return compileRegex(pattern);
  const [stray] = (allowsGlobal ? /[^icgmnpwsxtq]/u : /[^icmnpwsxtq]/u).exec(flags) ?? [];
  if (stray === 'b' || stray === 'e') throw notSupported(`the regular expression option "${stray}"`);
  if (stray) throw new SqlError('invalid_parameter_value', `invalid regular expression option: "${stray}"`);
  const lastOf = (rivals: string) => Array.from(flags).findLast((flag) => rivals.includes(flag));
  const chosen = ['ic', 'xt', 'q'].filter((rivals) => lastOf(rivals) === rivals[0]).map(([flag]) => flag);
  return compileRegex(pattern, NEWLINE_MODES[lastOf('smnpw') ?? 's'] + chosen.join(''));
}
