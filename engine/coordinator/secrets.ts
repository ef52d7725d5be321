// Encrypts secrets for the catalog with AES-256-GCM, under a key that is kept in a file of its own.
import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { writeAtomically } from '../persist/files.ts';
import { StorageError } from '../persist/frame.ts';
import { SqlError } from '../repr/error.ts';

const KEY_BYTES = 32;
const NONCE_BYTES = 12;
const TAG_BYTES = 16;

export class SecretBox {
  readonly #key: Buffer;

  private constructor(key: Buffer) {
    this.#key = key;
  }

  static async open(keyFile: string): Promise<SecretBox> {
    if (!existsSync(keyFile)) await writeAtomically(keyFile, [randomBytes(KEY_BYTES)]);
    const key = await readFile(keyFile);
    if (key.length !== KEY_BYTES) throw new StorageError(`${keyFile} is damaged`);
    return new SecretBox(key);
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
