// Asks the server for its binlog. mysql2 logs in and splits the packets, but has no public way to send this command.
// This file, and no other, uses its internals, so its version is pinned.
import { EventEmitter } from 'node:events';
import { Inbox } from '../../cdc/inbox.ts';
import type { MysqlClient } from '../client.ts';
import { GtidSet, type Gtids } from '../gtids.ts';

const COM_BINLOG_DUMP = 0x12;
const COM_BINLOG_DUMP_GTID = 0x1e;
const FIRST_EVENT_OFFSET = 4;
const PACKET_HEADER_BYTES = 4;
const HEARTBEAT_NS = 1e9;
const SILENCE_SECONDS_MAX = 60;
/** Tells MariaDB that the reader understands its GTID events. */
const MARIADB_CAPABILITY_GTID = 4;

interface Packet {
  readonly buffer: Buffer;
  readonly offset: number;
  readonly end: number;
  isError(): boolean;
  asError(encoding: string): Error;
}

interface Internals {
  addCommand(command: EventEmitter & { execute(packet: Packet | undefined): boolean }): void;
  _resetSequenceId(): void;
  writePacket(packet: { buffer: Buffer; length(): number; writeHeader(sequence: number): void }): void;
}

function requestOf(serverId: number, from: Gtids): Buffer {
  if (!(from instanceof GtidSet)) {
    // MariaDB takes the position from a variable of the session.
    const request = Buffer.alloc(11);
    request[0] = COM_BINLOG_DUMP;
    request.writeUInt32LE(FIRST_EVENT_OFFSET, 1);
    request.writeUInt32LE(serverId, 7);
    return request;
  }
  const gtids = from.encode();
  const request = Buffer.alloc(23);
  request[0] = COM_BINLOG_DUMP_GTID;
  request.writeUInt32LE(serverId, 3);
  request.writeUInt32LE(FIRST_EVENT_OFFSET, 11);
  request.writeUInt32LE(gtids.length, 19);
  return Buffer.concat([request, gtids]);
}

function send(internals: Internals, request: Buffer): void {
  const buffer = Buffer.concat([Buffer.alloc(PACKET_HEADER_BYTES), request]);
  buffer.writeUIntLE(request.length, 0, 3);
  internals._resetSequenceId();
  internals.writePacket({ buffer, length: () => buffer.length, writeHeader: (sequence) => (buffer[3] = sequence) });
}

/** Gives the events of all transactions that are not in `from`, undecoded. The client can do nothing else afterwards. */
export async function dumpBinlog(
  client: MysqlClient,
  serverId: number,
  from: Gtids,
  explain: (error: Error) => Error,
): Promise<Inbox<Buffer>> {
  // MySQL 8.0.26 renamed these variables.
  await client.rows(`SET @master_binlog_checksum = @@global.binlog_checksum, @master_heartbeat_period = ${HEARTBEAT_NS},
    @source_binlog_checksum = @@global.binlog_checksum, @source_heartbeat_period = ${HEARTBEAT_NS}`);
  if (client.isMariaDb) {
    await client.rows('SET @mariadb_slave_capability = ?, @slave_connect_state = ?', [
      MARIADB_CAPABILITY_GTID,
      String(from),
    ]);
  }
  const { connection } = client;
  const internals = connection as unknown as Internals;
  const inbox = new Inbox<Buffer>(connection, SILENCE_SECONDS_MAX);
  const fail = (error: Error) => inbox.fail(explain(error));
  const end = () => inbox.fail(new Error('the server closed the connection'));
  const execute = (packet: Packet | undefined): boolean => {
    if (packet === undefined) send(internals, requestOf(serverId, from));
    else if (packet.isError()) fail(packet.asError('utf8'));
    else if (packet.buffer[packet.offset] !== 0) end();
    else inbox.push(packet.buffer.subarray(packet.offset + 1, packet.end), packet.end - packet.offset);
    return false;
  };
  connection.on('error', fail).on('end', end);
  internals.addCommand(Object.assign(new EventEmitter().on('error', fail), { execute }));
  return inbox;
}
