// Asks a replica what a job's operators hold and cost, and for profiles of its process.
import type { OperatorStatistics } from '../../dataflow/meter.ts';
import type { Report } from '../../protocol/messages.ts';
import type { ProfileRequest } from '../../protocol/profile.ts';
import { type ErrorData, SqlError } from '../../repr/error.ts';
import type { Link } from './link.ts';
import { Questions } from './questions.ts';

export class Statistics {
  readonly #operators = new Questions<readonly OperatorStatistics[]>();
  readonly #profiles = new Questions<string | ErrorData>();
  #nextProfile = 1;

  /** Resolves with the statistics of a job's operators, or with undefined if the replica disconnects first. */
  ask(link: Link, id: string): Promise<readonly OperatorStatistics[] | undefined> {
    link.channel.send({ kind: 'ask-statistics', id });
    return this.#operators.await(link, id);
  }

  async profile(link: Link, request: ProfileRequest): Promise<string> {
    const id = `profile/${this.#nextProfile++}`;
    link.channel.send({ kind: 'profile', id, request });
    const result = await this.#profiles.await(link, id);
    if (typeof result === 'string') return result;
    throw result ? SqlError.fromData(result) : new SqlError('connection_failure', 'the replica has gone away');
  }

  answered(link: Link, report: Report & { kind: 'statistics' | 'profile' }): void {
    if (report.kind === 'statistics') this.#operators.answered(link, report.id, report.statistics);
    else this.#profiles.answered(link, report.id, report.result);
  }

  disconnected(link: Link): void {
    this.#operators.disconnected(link);
    this.#profiles.disconnected(link);
  }
}
