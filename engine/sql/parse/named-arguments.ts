// Puts named arguments in their places, so that nothing after the parser knows of names.
import { notSupported, SqlError } from '../../repr/error.ts';
import type { Expr } from '../ast/expression.ts';

export interface Argument {
  readonly name?: string;
  readonly value: Expr;
}

/** PostgreSQL's names for the parameters of functions. A default is given where a later argument could need it. */
const SIGNATURES: readonly (readonly [functions: RegExp, parameters: string])[] = [
  [/^make_interval$/, 'years=0 months=0 weeks=0 days=0 hours=0 mins=0 secs'],
  [/^make_date$/, 'year month day'],
  [/^make_time$/, 'hour min sec'],
  [/^make_timestamp(tz)?$/, 'year month mday hour min sec timezone'],
  [/^parse_ident$/, 'str strict'],
  [/^jsonb_set(_lax)?$/, 'jsonb_in path replacement create_if_missing=true null_value_treatment'],
  [/^jsonb_insert$/, 'jsonb_in path replacement insert_after'],
  [/^jsonb?_(array_elements|each|extract_path)(_text)?$/, 'from_json path_elems'],
  [/^regexp_(like|match|matches|split_to_array|split_to_table)$/, 'string pattern flags'],
  [/^regexp_count$/, 'string pattern start flags'],
  [/^regexp_substr$/, 'string pattern start N flags subexpr'],
  [/^regexp_instr$/, 'string pattern start N endoption flags subexpr'],
  [/^regexp_replace$/, 'string pattern replacement flags'],
  [/^regexp_replace$/, 'string pattern replacement start N flags'],
];

function defaultOf(text: string | undefined, position: number): Expr | undefined {
  if (text === undefined) return undefined;
  return text === 'true' ? { kind: 'boolean', value: true, position } : { kind: 'number', text, position };
}

/** Nothing if an argument has no place among the parameters, or a parameter before the last one given has no value. */
function arrange(args: readonly Argument[], signature: string, position: number): Expr[] | undefined {
  const parameters = signature.split(' ').map((parameter) => parameter.split('='));
  const places = args.map(({ name }, i) => (name === undefined ? i : parameters.findIndex(([own]) => own === name)));
  if (places.includes(-1) || new Set(places).size < places.length) return undefined;
  const values = Array.from(
    { length: Math.max(...places) + 1 },
    (_, place): Expr | undefined => args[places.indexOf(place)]?.value ?? defaultOf(parameters[place][1], position),
  );
  return values.every((value) => value !== undefined) ? values : undefined;
}

export function positionalArguments(name: string, args: readonly Argument[], position: number): Expr[] {
  const firstNamed = args.findIndex((arg) => arg.name !== undefined);
  if (firstNamed < 0) return args.map(({ value }) => value);
  const names = new Set<string>();
  for (const { name: given, value } of args.slice(firstNamed)) {
    const fault = (message: string) => new SqlError('syntax_error', message, { position: value.position });
    if (given === undefined) throw fault('positional argument cannot follow named argument');
    if (names.has(given)) throw fault(`argument name "${given}" used more than once`);
    names.add(given);
  }
  const signatures = SIGNATURES.filter(([functions]) => functions.test(name)).map(([, parameters]) => parameters);
  if (signatures.length === 0) throw notSupported(`a named argument of function ${name}`, position);
  for (const signature of signatures) {
    const arranged = arrange(args, signature, position);
    if (arranged) return arranged;
  }
  const message = `function ${name} with the named arguments ${[...names].join(', ')} does not exist`;
  const hint = `Its parameters are ${signatures[signatures.length - 1].replace(/=\w+/g, '').replaceAll(' ', ', ')}.`;
  throw new SqlError('undefined_function', message, { position, hint });
}
