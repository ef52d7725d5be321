import { readFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { createSecureContext, type SecureContext, TLSSocket } from 'node:tls';
import type { Clock } from '../../timing/clock.ts';

const RECHECK_MS = 500;

export interface CertificateFiles {
  readonly certificateFile: string;
  readonly keyFile: string;
}

/** The server's certificate. A handshake looks at the files again, so a renewal needs no signal and no timer. */
export class Certificate {
  readonly #files: CertificateFiles;
  readonly #clock: Clock;
  readonly #warn: (message: string) => void;
  #context: SecureContext;
  #checkedAtMs: number;
  #lastProblem = '';

  constructor(files: CertificateFiles, clock: Clock, warn: (message: string) => void) {
    this.#files = files;
    this.#clock = clock;
    this.#checkedAtMs = clock.monotonicMs();
    this.#warn = warn;
    this.#context = this.#load();
  }

  /** Wraps the socket in TLS. The bytes that it has buffered are taken as the start of the handshake. */
  secure(socket: Socket): TLSSocket {
    if (this.#clock.monotonicMs() - this.#checkedAtMs >= RECHECK_MS) this.#reload();
    const secured = new TLSSocket(socket, { isServer: true, secureContext: this.#context });
    return secured.on('error', () => secured.destroy());
  }

  /** Half of a renewal, or a broken one, leaves the last good pair in use. */
  #reload(): void {
    this.#checkedAtMs = this.#clock.monotonicMs();
    try {
      this.#context = this.#load();
      this.#lastProblem = '';
    } catch (error) {
      const { message } = error as Error;
      if (message !== this.#lastProblem) this.#warn(`${message}; the previous certificate stays in use`);
      this.#lastProblem = message;
    }
  }

  #load(): SecureContext {
    const { certificateFile, keyFile } = this.#files;
    try {
      const [cert, key] = [certificateFile, keyFile].map((file) => readFileSync(file));
      if (!cert.includes('-----BEGIN') || !key.includes('-----BEGIN')) throw new Error('both must be in PEM');
      return createSecureContext({ cert, key, minVersion: 'TLSv1.2' });
    } catch (cause) {
      const pair = `the certificate ${certificateFile} with the key ${keyFile}`;
      throw new Error(`cannot use ${pair}: ${(cause as Error).message}`, { cause });
    }
  }
}
