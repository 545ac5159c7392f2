import { strictEqual } from 'node:assert'
import { Validator } from 'espalier'
import { processorSeconds, reply } from '../harness/probe.js'

const ITEMS_A_ROUND = 20_000
const RULES = {
  'items.*.sku': 'required|string|distinct',
  'items.*.quantity': 'required|integer|min:1',
  'items.*.note': 'required_if:items.*.quantity,0',
}

const length = Number(process.env.ITEMS)
const quantity = Number(process.env.QUANTITY)
const items = Array.from({ length }, (_, at) => ({ sku: `sku-${at}`, quantity }))

async function millisecondsEach(calls: number): Promise<number> {
  const start = processorSeconds()
  for (let call = 0; call < calls; call++) {
    const validation = Validator.make({ items }, RULES)
    strictEqual(await validation.passes(), quantity > 0)
    if (quantity > 0) validation.validated()
  }
  return ((processorSeconds() - start) * 1000) / calls
}

const rounds = []
while (rounds.length < 7) rounds.push(await millisecondsEach(ITEMS_A_ROUND / length))
// The first two are the warm-up.
reply(rounds.slice(2))
