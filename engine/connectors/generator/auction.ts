// An auction house. Organizations, users and accounts are fixed; each tick opens an auction or bids in the open one.
import { INT4, INT8, TEXT, TIMESTAMPTZ } from '../../repr/type.ts';
import { type Generator, Random, table } from './generator.ts';

const ORGANIZATIONS = ['Alder & Co', 'Brook Trading', 'Cairn Antiques', 'Delta Salvage', 'Eddy Collectibles'];
const FIRST_NAMES = ['Ada', 'Bo', 'Chen', 'Dara', 'Emil', 'Farah', 'Gus', 'Hana', 'Ivo', 'Jun'];
const ITEMS = [
  'Brass Compass',
  'Canoe',
  'Fly Rod',
  'Oil Painting',
  'Pocket Watch',
  'River Map',
  'Typewriter',
  'Violin',
];
/** Materialize's quickstart looks these up. A source with FOR ALL TABLES lacks them, so that its rows never change. */
const QUICKSTART_ITEMS = ['Best Pizza in Town', 'Signed Memorabilia'];
const USERS = 100;
const BIDS_PER_AUCTION = 5;
const TICKS_PER_AUCTION = BIDS_PER_AUCTION + 1;

const TABLES = {
  accounts: table({ id: INT8, org_id: INT8, balance: INT8 }),
  auctions: table({ id: INT8, seller: INT8, item: TEXT, end_time: TIMESTAMPTZ }),
  bids: table({ id: INT8, buyer: INT8, auction_id: INT8, amount: INT4, bid_time: TIMESTAMPTZ }),
  organizations: table({ id: INT8, name: TEXT }),
  users: table({ id: INT8, org_id: INT8, name: TEXT }),
};

const micros = (timeMs: number) => Math.round(timeMs) * 1000;

export function auctionGenerator(tickMs: number, hasQuickstartItems: boolean): Generator<keyof typeof TABLES> {
  const items = hasQuickstartItems ? [...ITEMS, ...QUICKSTART_ITEMS] : ITEMS;
  return {
    tables: TABLES,
    loadSteps: 1,
    load(_step, emit) {
      for (const [index, name] of ORGANIZATIONS.entries()) {
        emit('organizations', [index + 1, name]);
        emit('accounts', [index + 1, index + 1, 10_000 * new Random(1, index).between(1, 100)]);
      }
      for (let index = 0; index < USERS; index++) {
        const initial = String.fromCharCode(65 + Math.floor(index / FIRST_NAMES.length));
        const organization = new Random(2, index).between(1, ORGANIZATIONS.length);
        emit('users', [index + 1, organization, `${FIRST_NAMES[index % FIRST_NAMES.length]} ${initial}.`]);
      }
    },
    tick(tick, timeMs, emit) {
      const random = new Random(3, tick);
      const earlierAuctions = Math.floor(tick / TICKS_PER_AUCTION);
      const bid = tick % TICKS_PER_AUCTION;
      const user = random.between(1, USERS);
      if (bid === 0) {
        emit('auctions', [earlierAuctions + 1, user, random.pick(items), micros(timeMs + TICKS_PER_AUCTION * tickMs)]);
      } else {
        const id = earlierAuctions * BIDS_PER_AUCTION + bid;
        emit('bids', [id, user, earlierAuctions + 1, random.between(1, 100), micros(timeMs)]);
      }
    },
  };
}
