import { setTimeout as sleep } from 'node:timers/promises'
import type { Session } from './session.js'

export const ROWS = Number(process.env.BENCH_TABLE_ROWS ?? 1_000_000)
const BATCH = 10_000

export type Server = 'postgres' | 'mariadb'

interface HandWritten {
  byHand: (session: Session) => Promise<void>
  /** Puts the table back, after either form. */
  undo: string[]
}

export interface Case extends Record<Server, HandWritten> {
  name: string
  blueprint: string
  /** A transaction holds the table for five seconds, and the migration is a plain one. */
  isBlocked?: boolean
}

export function seed(engine: Server): string[] {
  const isPostgres = engine === 'postgres'
  const numbers = (count: number) => (isPostgres ? `generate_series(1, ${count}) seq` : `seq_1_to_${count}`)
  return [
    'create table shops (id integer primary key)',
    `insert into shops select seq from ${numbers(1000)}`,
    `create table orders (id ${isPostgres ? 'bigserial' : 'bigint auto_increment'} primary key,
      shop_id integer not null, quantity integer, note varchar(40) not null)`,
    `insert into orders (shop_id, quantity, note) select 1 + seq % 1000, seq, md5(concat(seq)) from ${numbers(ROWS)}`,
    isPostgres ? 'vacuum analyze' : 'analyze table orders',
  ]
}

function statements(...list: string[]): HandWritten['byHand'] {
  return (session) => session.run(...list)
}

function* filling(): Iterable<string> {
  // The writers have added rows since the seed.
  for (let id = 0; id < ROWS + 5 * BATCH; id += BATCH)
    yield `update orders set wide = quantity where id > ${id} and id <= ${id + BATCH}`
}

function inTries(limit: string, statement: string): HandWritten['byHand'] {
  return async (session) => {
    await session.run(limit)
    for (let tries = 1; ; tries++) {
      try {
        return await session.run(statement)
      } catch (error) {
        if (tries === 50) throw error
        await sleep(300)
      }
    }
  }
}

const ALTER = 'alter table orders'
const KEY = 'orders_shop_id_foreign'
const ADD_KEY = `${ALTER} add constraint ${KEY} foreign key (shop_id) references shops (id)`

export const CASES: Case[] = [
  {
    name: 'An index',
    blueprint: "table.index('note')",
    postgres: {
      byHand: statements('create index concurrently orders_note_index on orders (note)'),
      undo: ['drop index orders_note_index'],
    },
    mariadb: {
      byHand: statements(`${ALTER} add index orders_note_index (note), algorithm=inplace, lock=none`),
      undo: [`${ALTER} drop index orders_note_index`],
    },
  },
  {
    name: 'A foreign key',
    blueprint: "table.foreign('shop_id').references('id').on('shops')",
    postgres: {
      byHand: statements(`${ADD_KEY} not valid`, `${ALTER} validate constraint ${KEY}`),
      undo: [`${ALTER} drop constraint ${KEY}`],
    },
    mariadb: {
      byHand: statements(
        'set foreign_key_checks = 0',
        `${ADD_KEY}, algorithm=inplace, lock=none`,
        'set foreign_key_checks = 1',
        'select 1 from orders left join shops on shops.id = shop_id where shops.id is null limit 1',
      ),
      undo: [`${ALTER} drop foreign key ${KEY}`, `${ALTER} drop index ${KEY}`],
    },
  },
  {
    name: 'Integer to bigint',
    blueprint: "table.bigInteger('quantity').change()",
    postgres: {
      byHand: statements(
        `${ALTER} add wide bigint`,
        'create function widen() returns trigger language plpgsql as $$ begin new.wide = new.quantity; return new; end $$',
        'create trigger widen before insert or update on orders for each row execute function widen()',
        ...filling(),
        `drop function widen cascade; ${ALTER} drop quantity; ${ALTER} rename wide to quantity`,
      ),
      undo: [`${ALTER} alter quantity type integer`],
    },
    mariadb: {
      byHand: statements(
        `${ALTER} add wide bigint, algorithm=instant`,
        'create trigger widen_insert before insert on orders for each row set new.wide = new.quantity',
        'create trigger widen_update before update on orders for each row set new.wide = new.quantity',
        ...filling(),
        'lock tables orders write',
        'drop trigger widen_insert',
        'drop trigger widen_update',
        `${ALTER} drop quantity, algorithm=instant`,
        `${ALTER} rename column wide to quantity`,
        'unlock tables',
      ),
      undo: [`${ALTER} modify quantity int null`],
    },
  },
  {
    name: 'A new column, behind a five-second transaction',
    blueprint: "table.integer('extra').nullable()",
    isBlocked: true,
    postgres: {
      byHand: inTries("set lock_timeout = '100ms'", `${ALTER} add extra integer`),
      undo: ['reset lock_timeout', `${ALTER} drop extra`],
    },
    mariadb: {
      byHand: inTries('set lock_wait_timeout = 0', `${ALTER} add extra int`),
      undo: ['set lock_wait_timeout = default', `${ALTER} drop extra`],
    },
  },
]
