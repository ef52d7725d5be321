import { pino } from 'pino';
import { type OperatorOptions, startOperator } from '../operator/kube/operator.ts';
import { type HealthFlags, serveHealth } from './health.ts';
import { aborted, shutdownSignal } from './shutdown.ts';

interface OperatorFlags extends HealthFlags, Omit<OperatorOptions, 'defaultEnvironment' | 'log'> {
  readonly defaultEnvironment?: string;
  readonly logLevel: string;
}

function parseEnvironment(json: string): OperatorOptions['defaultEnvironment'] {
  try {
    const environment = JSON.parse(json);
    if (environment.metadata.name && environment.metadata.namespace) return environment;
  } catch {
    // Refused below, like any other text that is no Environment.
  }
  throw new Error('--default-environment must be an Environment in JSON, with a name and a namespace');
}

export async function operator(flags: OperatorFlags): Promise<void> {
  const defaultEnvironment = flags.defaultEnvironment ? parseEnvironment(flags.defaultEnvironment) : undefined;
  const log = pino({ level: flags.logLevel, base: undefined });
  const signal = shutdownSignal();
  let isReady = false;
  await serveHealth(flags, () => isReady);
  const running = await startOperator({ ...flags, defaultEnvironment, log }, signal);
  isReady = true;
  log.info(`watching ${flags.namespace ?? 'every namespace'}`);
  await aborted(signal);
  await running.stop();
}
