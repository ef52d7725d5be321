function wordSet(words: string): ReadonlySet<string> {
  return new Set(words.trim().split(/\s+/));
}

/** Functions that are called without parentheses. */
export const BARE_FUNCTIONS = wordSet(`
  current_catalog current_date current_role current_schema current_time current_timestamp current_user localtime
  localtimestamp session_user`);

/** Words that are names only in quotes, after a dot or after AS. */
export const RESERVED = wordSet(`
  all and any array as asc between case cast check collate column constraint create default desc distinct else end
  except false fetch for foreign from grant group having ilike in intersect into is isnull join lateral like limit not
  notnull null offset on or order primary references returning select similar some table then to true union unique
  using when where window with`);

/** Words that begin a clause where an alias without AS could stand. */
export const NOT_ALIASES = wordSet('cross full inner left natural outer qualify right set tablesample');

/** Reserved words that can name a result column without AS. */
export const BARE_LABELS = wordSet('asc check column constraint default desc false foreign null primary true unique');

/** Words that can name a result column without AS where the item ends after them, and otherwise begin something else. */
export const FINAL_LABELS = wordSet(`
  all any case cast cross distinct else end full inner join lateral left natural only outer right select some table then
  using when`);

/** Words that are keywords in some place where a name may stand too, and so are printed in quotes. */
export const CONTEXTUAL = wordSet(`
  asymmetric both cube current exists groups if leading list map mutually only operator options partition range
  recursive rollup row rows symmetric trailing unbounded values variadic`);
