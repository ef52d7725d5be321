// Who may come in. Every protocol opens its sessions here, so that all of them share one set of rules and counts.
import { randomBytes } from 'node:crypto';
import type { Socket } from 'node:net';
import { TLSSocket } from 'node:tls';
import type { Logger } from 'pino';
import { type Verifier, verifierOf } from '../../catalog/password.ts';
import type { ClientSession, Frontend, SessionOptions } from '../../coordinator/session/client.ts';
import { SqlError } from '../../repr/error.ts';
import { type Clock, realClock } from '../../timing/clock.ts';
import { Certificate, type CertificateFiles } from './certificate.ts';
import { FailedLogins } from './failed-logins.ts';
import { decoyVerifier } from './scram.ts';

export const SUPERUSER = 'materialize';
const STALL_TIMEOUT_MS = 30_000;

export interface AccessOptions {
  /** Without a superuser password, a role that has no password of its own needs none. */
  readonly superuserPassword?: string;
  /** With `optional`, clients may still connect without encryption. */
  readonly tls?: CertificateFiles & { readonly optional?: boolean };
  /** How long a login may take, and a message that has begun may pause. */
  readonly stallTimeoutMs?: number;
}

/** A client that has proved who it is. */
export interface Identity {
  readonly user: string;
  readonly address: string;
  readonly superuser: boolean;
}

export interface Admitted {
  readonly session: ClientSession;
  /** The key that a request to cancel the session's query must show. */
  readonly secretKey: number;
  /** Closes the session and frees its place. May be repeated. */
  leave(): void;
}

export function addressOf(socket: Socket): string {
  return (socket.remoteAddress ?? '').replace(/^::ffff:(?=\d+\.)/, '');
}

const refusal = (message: string, hint?: string) =>
  new SqlError('invalid_authorization_specification', message, { hint });

export class Gate {
  readonly certificate: Certificate | undefined;
  readonly stallTimeoutMs: number;
  readonly clock: Clock;
  readonly #leader: () => Frontend | undefined;
  readonly #logger: Pick<Logger, 'warn'>;
  readonly #requiresTls: boolean;
  readonly #superuserVerifier: Verifier | undefined;
  readonly #failures: FailedLogins;
  /** The open sessions by their id, which clients know as the process id. */
  readonly #sessions = new Map<number, { secretKey: number; cancel(): void }>();

  /** `leader` gives `undefined` while this process is starting or is a standby. */
  constructor(
    leader: () => Frontend | undefined,
    options: AccessOptions,
    logger: Pick<Logger, 'warn'>,
    clock: Clock = realClock,
  ) {
    const { superuserPassword, tls, stallTimeoutMs = STALL_TIMEOUT_MS } = options;
    this.certificate = tls && new Certificate(tls, clock, (message) => logger.warn(message));
    this.stallTimeoutMs = stallTimeoutMs;
    this.clock = clock;
    this.#failures = new FailedLogins(clock);
    this.#leader = leader;
    this.#logger = logger;
    this.#requiresTls = tls !== undefined && !tls.optional;
    this.#superuserVerifier = superuserPassword === undefined ? undefined : verifierOf(superuserPassword);
  }

  get isOpen(): boolean {
    return this.#leader() !== undefined;
  }

  get frontend(): Frontend {
    const frontend = this.#leader();
    if (frontend === undefined) throw new SqlError('cannot_connect_now', 'this coordinator is not the leader');
    return frontend;
  }

  lacksEncryption(socket: Socket): boolean {
    return this.#requiresTls && !(socket instanceof TLSSocket);
  }

  /** `prove` is called if a password is needed, and says whether the client knows it. */
  async authenticate(socket: Socket, user: string, prove: (verifier: Verifier) => Promise<boolean>): Promise<Identity> {
    const address = addressOf(socket);
    if (this.lacksEncryption(socket)) throw refusal('TLS is required', 'Connect with sslmode=require.');
    if (!this.frontend.logins.admits(address))
      throw refusal(`the network policy does not admit the address ${address}`);
    const verifier = this.#verifierFor(user);
    if (verifier !== undefined) await this.#checkPassword(user, address, () => prove(verifier));
    const account = this.frontend.logins.accountOf(user);
    if (account === undefined) throw refusal(`role "${user}" does not exist`, `Connect as ${SUPERUSER}.`);
    // Where there are passwords, only LOGIN lets a role in; elsewhere, only NOLOGIN keeps it out.
    if (!(account.login ?? (user === SUPERUSER || this.#superuserVerifier === undefined))) {
      throw refusal(`role "${user}" is not permitted to log in`, 'Give it LOGIN with ALTER ROLE.');
    }
    return { user, address, superuser: account.superuser };
  }

  /** `cancel` is called for a request to cancel that shows the session's key. */
  open(identity: Identity, options: Omit<SessionOptions, 'user' | 'address'>, cancel: () => void): Admitted {
    const { user, address, superuser } = identity;
    const { connectionsMax, reservedForSuperusers } = this.frontend.logins.limits;
    if (this.#sessions.size >= connectionsMax - (superuser ? 0 : reservedForSuperusers)) {
      throw new SqlError('too_many_connections', `too many clients: max_connections is ${connectionsMax}`);
    }
    const session = this.frontend.openSession({ ...options, user, address });
    const secretKey = randomBytes(4).readInt32BE();
    this.#sessions.set(session.id, { secretKey, cancel });
    let hasLeft = false;
    const leave = () => {
      if (hasLeft) return;
      hasLeft = true;
      this.#sessions.delete(session.id);
      session.close();
    };
    return { session, secretKey, leave };
  }

  cancel(sessionId: number, secretKey: number): void {
    const entry = this.#sessions.get(sessionId);
    if (entry?.secretKey === secretKey) entry.cancel();
  }

  /**
   * Gives `undefined` if the role needs no password. A role that is unknown, or lacks a password that it needs, gets a
   * decoy, and so fails as a wrong password does.
   */
  #verifierFor(user: string): Verifier | undefined {
    const stored = this.frontend.logins.accountOf(user)?.verifier;
    if (this.#superuserVerifier === undefined) return stored;
    return user === SUPERUSER ? this.#superuserVerifier : (stored ?? decoyVerifier(user));
  }

  async #checkPassword(user: string, address: string, prove: () => Promise<boolean>): Promise<void> {
    const key = `${address} ${user}`;
    this.#refuseIfLockedOut(key, user);
    const isProved = await prove();
    // The lockout is checked again, because guesses that began together would otherwise all be answered.
    this.#refuseIfLockedOut(key, user);
    if (isProved) return this.#failures.forget(key);
    this.#failures.record(key, this.frontend.logins.limits.lockoutMs);
    this.#logger.warn({ user, address }, 'password authentication failed');
    throw new SqlError('invalid_password', `password authentication failed for user "${user}"`);
  }

  #refuseIfLockedOut(key: string, user: string): void {
    const { failuresMax, lockoutMs } = this.frontend.logins.limits;
    if (failuresMax === 0 || this.#failures.count(key, lockoutMs) < failuresMax) return;
    const hint = `Try again in ${Math.ceil(lockoutMs / 1000)} s.`;
    throw refusal(`too many failed logins for user "${user}" from this address`, hint);
  }
}
