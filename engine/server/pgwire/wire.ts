import type { Socket } from 'node:net';
import type { SqlError } from '../../repr/error.ts';
import type { Clock } from '../../timing/clock.ts';
import type { Certificate } from '../access/certificate.ts';
import { writeReport } from './messages.ts';
import { MessageReader, protocolViolation } from './reader.ts';
import { MessageWriter } from './writer.ts';

interface Ends {
  readonly socket: Socket;
  readonly reader: MessageReader;
  readonly writer: MessageWriter;
}

/** A client's socket with its reader and writer. All three are replaced if the client asks for encryption. */
export class Wire implements Ends {
  readonly #clock: Clock;
  readonly #stallTimeoutMs: number;
  #ends: Ends;

  constructor(socket: Socket, clock: Clock, stallTimeoutMs: number) {
    this.#clock = clock;
    this.#stallTimeoutMs = stallTimeoutMs;
    this.#ends = this.#attach(socket);
  }

  get socket(): Socket {
    return this.#ends.socket;
  }

  get reader(): MessageReader {
    return this.#ends.reader;
  }

  get writer(): MessageWriter {
    return this.#ends.writer;
  }

  encrypt(certificate: Certificate): void {
    // Plain text after the request may have been injected on the way, to be taken for the client's first encrypted
    // message.
    if (this.reader.peekType() !== undefined)
      throw protocolViolation('received unencrypted data after the TLS request');
    this.socket.write('S');
    this.#ends = this.#attach(certificate.secure(this.socket));
  }

  hangUp(error?: SqlError): void {
    const { socket, writer } = this;
    if (socket.destroyed) return;
    if (error !== undefined) writeReport(writer, 'FATAL', error);
    writer.flush();
    socket.destroySoon();
    // The deadline closes the socket of a client that never reads its last message.
    const deadline = this.#clock.after(this.#stallTimeoutMs, () => socket.destroy()).unref();
    socket.once('close', () => deadline.cancel());
  }

  #attach(socket: Socket): Ends {
    socket.on('error', () => socket.destroy()).on('end', () => socket.destroy());
    return {
      socket,
      reader: new MessageReader(socket, this.#clock, this.#stallTimeoutMs),
      writer: new MessageWriter(socket),
    };
  }
}
