import { unreachable } from '../../repr/assert.ts';
import type { Interval } from '../../repr/datum.ts';
import { notSupported, SqlError } from '../../repr/error.ts';
import { formsOf } from '../../repr/forms.ts';
import { INTERVAL } from '../../repr/type.ts';
import type { Option } from '../../sql/ast/statement.ts';
import { Options } from '../options.ts';
import type { SourceOutput } from '../source.ts';
import { auctionGenerator } from './auction.ts';
import { counterGenerator } from './counter.ts';
import type { Generator } from './generator.ts';
import { TpchGenerator } from './tpch.ts';

const DAY_MS = 86_400_000;
const COMMON_OPTIONS = ['TICK INTERVAL', 'AS OF', 'UP TO'] as const;
const OWN_OPTIONS = { COUNTER: ['MAX CARDINALITY'], AUCTION: [], TPCH: ['SCALE FACTOR'] } as const;

type Name = keyof typeof OWN_OPTIONS;

export interface GeneratorSource {
  readonly type: 'load-generator';
  readonly name: Name;
  readonly tickMs: number;
  /** Ticks count from 0. Those up to and including `asOf` come at once; `upTo` is the first that never comes. */
  readonly asOf: number;
  readonly upTo: number | undefined;
  readonly cardinalityMax: number | undefined;
  readonly scaleFactor: number;
  /** Whether every table is a subsource. */
  readonly forAllTables: boolean;
  /** The generator's table behind each `CREATE TABLE … FROM SOURCE`, in the order of their outputs. */
  readonly chosen: readonly string[];
}

function isName(name: string): name is Name {
  return Object.hasOwn(OWN_OPTIONS, name);
}

function readTickMs(options: Options<string>): number | undefined {
  const text = options.text('TICK INTERVAL');
  if (text === undefined) return undefined;
  const { months, days, micros } = formsOf(INTERVAL).parseText(text) as Interval;
  const tickMs = days * DAY_MS + Number(micros) / 1000;
  if (months === 0 && tickMs > 0 && tickMs <= 7 * DAY_MS) return tickMs;
  throw options.invalid('TICK INTERVAL', 'must be above zero and at most 7 days');
}

export function describeGenerator(
  generator: string,
  given: readonly Option[],
  forAllTables: boolean,
  chosen: readonly string[],
): GeneratorSource {
  const name = generator.toUpperCase();
  if (!isName(name)) throw notSupported(`LOAD GENERATOR ${name}`);
  if (forAllTables && name === 'COUNTER')
    throw new SqlError('syntax_error', 'LOAD GENERATOR COUNTER has no subsources, so it does not take FOR ALL TABLES');
  const options = new Options(given, `LOAD GENERATOR ${name}`, [...COMMON_OPTIONS, ...OWN_OPTIONS[name]]);
  const tickMs = readTickMs(options);
  const asOf = options.count('AS OF') ?? 0;
  const upTo = options.count('UP TO') ?? (name === 'TPCH' && tickMs === undefined ? asOf + 1 : undefined);
  if (upTo !== undefined && upTo < asOf) throw options.invalid('UP TO', 'cannot be less than AS OF');
  return {
    type: 'load-generator',
    name,
    tickMs: tickMs ?? 1000,
    asOf,
    upTo,
    cardinalityMax: options.count('MAX CARDINALITY'),
    scaleFactor: options.number('SCALE FACTOR', 0.0001, 1000) ?? 0.01,
    forAllTables,
    chosen,
  };
}

export function generatorOf(source: GeneratorSource): Generator {
  switch (source.name) {
    case 'COUNTER':
      return counterGenerator(source.cardinalityMax);
    case 'AUCTION':
      return auctionGenerator(source.tickMs, !source.forAllTables);
    case 'TPCH':
      return new TpchGenerator(source.scaleFactor, source.upTo === 1);
    default:
      return unreachable(source.name);
  }
}

export function generatorTables(source: GeneratorSource): SourceOutput[] {
  return Object.entries(generatorOf(source).tables).map(([name, table]) => ({ name, ...table }));
}

/** The source's own output, and the subsources of FOR ALL TABLES. */
export function generatorOutputs(source: GeneratorSource): SourceOutput[] {
  const tables = generatorTables(source);
  if (tables.length === 1) return [{ ...tables[0], name: undefined }];
  return [{ columns: [], appendOnly: true }, ...(source.forAllTables ? tables : [])];
}
