// node --import @oxc-node/core/register bench/validation/run.ts
import { plainToInstance, Type } from 'class-transformer'
import { IsEmail, IsInt, IsString, MaxLength, Min, validateSync, ValidateNested } from 'class-validator'
import { Validator } from 'espalier'
import { validateInput } from '../../src/validation/classes/validate-input.js'

/** Milliseconds of processor time for one call: the median of five rounds, after one to warm up. */
async function measure(calls: number, work: () => unknown): Promise<number> {
  const rounds: number[] = []
  for (let round = 0; round < 6; round++) {
    const start = process.cpuUsage()
    for (let call = 0; call < calls; call++) await work()
    const { user, system } = process.cpuUsage(start)
    rounds.push((user + system) / 1000 / calls)
  }
  return rounds.slice(1).sort((a, b) => a - b)[2]!
}

const rules = {
  'items.*.sku': 'required|string|distinct',
  'items.*.quantity': 'required|integer|min:1',
  'items.*.note': 'required_if:items.*.quantity,0',
}

for (const [label, quantity] of [
  ['valid', 1],
  ['all invalid', 0],
] as const) {
  let previous: number | undefined
  for (const length of [100, 1000, 10_000]) {
    const items = Array.from({ length }, (_, at) => ({ sku: `sku-${at}`, quantity }))
    const time = await measure(20_000 / length, async () => {
      const validation = Validator.make({ items }, rules)
      if (await validation.passes()) validation.validated()
    })
    const growth = previous ? `, ${(time / previous).toFixed(1)} times the last` : ''
    console.log(`${length} wildcard items, ${label}: ${time.toFixed(2)} ms${growth}`)
    previous = time
  }
}

class Line {
  @IsString() @MaxLength(20) sku!: string
  @IsInt() @Min(1) quantity!: number
}

class Order {
  @IsString() @MaxLength(80) name!: string
  @IsEmail() email!: string
  @ValidateNested({ each: true }) @Type(() => Line) lines!: Line[]
}

const order = {
  name: 'Ana',
  email: 'ana@example.com',
  lines: ['a', 'b', 'c'].map((sku) => ({ sku, quantity: 2 })),
}
const contenders = {
  Espalier: () => validateInput(Order, order),
  'plainToInstance and validateSync': () => validateSync(plainToInstance(Order, order), { whitelist: true }),
}
for (const [label, work] of Object.entries(contenders)) {
  console.log(`A request class, ${label}: ${((await measure(10_000, work)) * 1000).toFixed(1)} µs`)
}
