import type { Catalog } from '../../catalog/catalog.ts';
import { SEALED_PREFIX, type Secrets } from '../../connectors/connection/credential.ts';
import type { SecretBox } from './secret-box.ts';

/** A secret in encrypted form, which is safe to store. */
export interface SealedSecret {
  readonly name: string;
  readonly sealed: string;
}

export function sealedSecret(catalog: Catalog, id: string): SealedSecret {
  const { name, sealed } = id.startsWith(SEALED_PREFIX)
    ? { name: 'SSH key', sealed: id.slice(SEALED_PREFIX.length) }
    : catalog.get(id, 'secret');
  return { name, sealed };
}

export function revealSecrets(catalog: Catalog, box: SecretBox, ids: readonly string[]): Secrets {
  return new Map(ids.map((id) => [id, box.unseal(sealedSecret(catalog, id))]));
}
