import 'reflect-metadata'
import { strictEqual } from 'node:assert'
import { Type } from 'class-transformer'
import { IsInt, IsString, Min, ValidateNested } from 'class-validator'
import { createApp, Route, Rules } from 'espalier'
import { processorSeconds, reply } from '../harness/probe.js'

const ITEMS_A_ROUND = 100_000

const RULES = {
  'items.*.a': 'required|string',
  'items.*.b': 'required|integer|min:1',
  'items.*.c': 'required_if:items.*.b,0',
}

class Item {
  @IsString() a!: string
  @IsInt() @Min(1) b!: number
  @Rules('required_if:items.*.b,0') c?: string
}

class Order {
  @ValidateNested({ each: true }) @Type(() => Item) items!: Item[]
}

const length = Number(process.env.ITEMS)
const quantity = Number(process.env.QUANTITY)
const usesClass = process.env.STYLE === 'class'
// With short names, 100,000 items stay within the 2 MB of a body.
const body = JSON.stringify({ items: Array.from({ length }, () => ({ a: 'x', b: quantity })) })
let seconds = 0

const app = await createApp({
  config: { log: { level: 'silent' } },
  routes() {
    Route.post('/', async ({ request }) => {
      const start = processorSeconds()
      try {
        await (usesClass ? request.validate(Order) : request.validate(RULES))
      } finally {
        seconds += processorSeconds() - start
      }
    })
  },
})
const url = await app.listen(0)

async function millisecondsEach(calls: number): Promise<number> {
  const headers = { 'content-type': 'application/json', accept: 'application/json' }
  seconds = 0
  for (let call = 0; call < calls; call++) {
    const response = await fetch(url, { method: 'POST', headers, body })
    await response.arrayBuffer()
    strictEqual(response.status, quantity > 0 ? 200 : 422)
  }
  return (seconds * 1000) / calls
}

const rounds = []
while (rounds.length < 7) rounds.push(await millisecondsEach(ITEMS_A_ROUND / length))
await app.close()
// The first two are the warm-up.
reply(rounds.slice(2))
