// What a server needs in order to admit a client, whatever its protocol.
import type { Catalog } from '../../catalog/catalog.ts';
import { admits } from '../../catalog/network.ts';
import type { Role } from '../../catalog/objects.ts';
import { parseVerifier, type Verifier } from '../../catalog/password.ts';
import type { SystemSettings } from '../settings/system-settings.ts';
import { millisecondsOf } from '../settings/variable.ts';

export interface Account {
  readonly verifier?: Verifier;
  /** Whether the role may log in. If this is absent, it can log in only where no password is asked for. */
  readonly login?: boolean;
  readonly superuser: boolean;
}

export interface LoginLimits {
  readonly connectionsMax: number;
  readonly reservedForSuperusers: number;
  /** How many wrong passwords lock a client out, or 0 for no limit. */
  readonly failuresMax: number;
  readonly lockoutMs: number;
}

export function roleOfUser(catalog: Catalog, user: string): Role | undefined {
  return catalog.named('roles', user) as Role | undefined;
}

export class Logins {
  readonly #catalog: Catalog;
  readonly #settings: SystemSettings;

  constructor(catalog: Catalog, settings: SystemSettings) {
    this.#catalog = catalog;
    this.#settings = settings;
  }

  get limits(): LoginLimits {
    return {
      connectionsMax: this.#settings.count('max_connections'),
      reservedForSuperusers: this.#settings.count('superuser_reserved_connections'),
      failuresMax: this.#settings.count('max_failed_logins'),
      lockoutMs: millisecondsOf(this.#settings.text('failed_login_lockout')),
    };
  }

  accountOf(user: string): Account | undefined {
    const role = roleOfUser(this.#catalog, user);
    return role && { verifier: parseVerifier(role.password ?? ''), login: role.login, superuser: role.superuser };
  }

  /** Whether the network policy in force lets a client at this IP address connect. */
  admits(address: string): boolean {
    const policy = this.#catalog.named('network policies', this.#settings.text('network_policy'));
    return policy?.kind === 'network-policy' && admits(policy, address);
  }
}
