import { setTimeout as sleep } from 'node:timers/promises'
import type { Ledger } from './ledger.js'
import type { Verdict } from './promises.js'
import type { Stack } from './stack.js'

const COPY_OVER_EARLIER_COMMENT = `
  create function break_write() returns trigger language plpgsql as $$ begin
    update comments set body = new.body where id = new.id - 19;
    return null;
  end $$;
  create trigger break_write after insert on comments
    for each row when (new.id % 20 = 0) execute function break_write()`

const MORE_MARKS = 300
const WITHIN = 180_000

/** Copies every twentieth comment over an earlier one, so that one write is lost and another is there twice. */
export async function runBrokenWrites(stack: Stack, ledger: Ledger): Promise<Verdict> {
  ledger.begin('Break writes')
  await stack.query(COPY_OVER_EARLIER_COMMENT)
  const [enough, deadline] = [ledger.writes.size + MORE_MARKS, Date.now() + WITHIN]
  while (ledger.writes.size < enough && Date.now() < deadline) await sleep(100)
  return {}
}
