// Encrypts secrets for the catalog with AES-256-GCM, under a key that is kept apart from the log.
import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';
import { SqlError } from '../../repr/error.ts';

const NONCE_BYTES = 12;
const TAG_BYTES = 16;

export class SecretBox {
  readonly #key: Buffer;

  constructor(key: Buffer) {
    this.#key = key;
  }

  seal(value: Uint8Array): string {
    const nonce = randomBytes(NONCE_BYTES);
    const cipher = createCipheriv('aes-256-gcm', this.#key, nonce);
    return Buffer.concat([nonce, cipher.update(value), cipher.final(), cipher.getAuthTag()]).toString('base64');
  }

  unseal({ name, sealed }: { readonly name: string; readonly sealed: string }): Buffer {
    const bytes = Buffer.from(sealed, 'base64');
    const decipher = createDecipheriv('aes-256-gcm', this.#key, bytes.subarray(0, NONCE_BYTES));
    decipher.setAuthTag(bytes.subarray(-TAG_BYTES));
    try {
      return Buffer.concat([decipher.update(bytes.subarray(NONCE_BYTES, -TAG_BYTES)), decipher.final()]);
    } catch {
      throw new SqlError(
        'data_corrupted',
        `secret "${name}" was stored under another key: set it again with ALTER SECRET`,
      );
    }
  }
}
