import { asText, rowsOf, startEngine } from '../support/engine.js';

/** Starts an engine that stops with the test, and runs `setUp` in it. `restart` is a crash and a new start. */
export async function engineFor(t, setUp, options) {
  const engine = await startEngine(options);
  t.teardown(() => engine.stop());
  const restart = async () => {
    await engine.kill();
    Object.assign(engine, await startEngine({ ...options, dataDir: engine.dataDir }));
  };
  if (setUp) await engine.rows(setUp);
  return Object.assign(engine, { restart, value: async (sql) => (await engine.rows(sql))[0][0] });
}

export async function sessionOf(engine) {
  const client = await engine.connect();
  return { client, rows: (sql, values) => rowsOf(client, sql, values) };
}

/** Subscribes through a cursor. `next` waits for exactly that many rows. */
export async function subscribe(engine, what) {
  const client = await engine.connect();
  await client.query(`BEGIN; DECLARE changes CURSOR FOR SUBSCRIBE ${what}`);
  const fetch = async (text) => (await client.query({ text, rowMode: 'array', types: asText })).rows;
  return {
    client,
    next: (count) => fetch(`FETCH ${count} changes WITH (timeout = '60s')`),
    ready: () => fetch("FETCH ALL changes WITH (timeout = '0s')"),
  };
}

export const withoutTimes = (rows) => rows.map((row) => row.slice(1));
