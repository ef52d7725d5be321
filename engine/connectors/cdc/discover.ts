// Asks a database which tables it offers, and chooses those that a statement names.
import { SqlError } from '../../repr/error.ts';
import type { TableSelection } from '../../sql/ast/connector.ts';
import type { Dialer } from '../connection/dialer.ts';
import type { DiscoverContext } from '../source-kind.ts';
import { placeOf } from './connection.ts';
import type { DatabaseSource } from './describe.ts';
import { type ChosenTable, type ColumnChoices, chooseTables, type Offer } from './tables.ts';

export async function askForTables<Source extends DatabaseSource>(
  source: Source,
  offerOf: (source: Source, dialer: Dialer, selection?: TableSelection) => Promise<Offer>,
  selection: TableSelection | undefined,
  choices: ColumnChoices,
  context: DiscoverContext,
): Promise<ChosenTable[]> {
  const ask = (dialer: Dialer): Promise<Offer> =>
    offerOf(source, dialer, selection).catch((cause: Error) => {
      throw cause instanceof SqlError ? cause : new Error(`${placeOf(source.connection)}: ${cause.message}`, { cause });
    });
  const offer = await context.reach(source.connection, ask);
  const chosen = chooseTables(offer, selection, choices);
  for (const { warning } of [offer, ...chosen])
    if (warning) context.notice({ severity: 'WARNING', condition: 'warning', message: warning });
  return chosen;
}
