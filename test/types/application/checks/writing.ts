import { Converted } from '../app/models/converted.js'
import { Customer } from '../app/models/customer.js'
import { Sample } from '../app/models/sample.js'
import { Order } from '../app/models/shop/order.js'

class StoreOrder {
  customer_id!: number
  number!: string
  status!: 'open' | 'paid'
  due_on?: string | null
}

export async function creating(customer: Customer, input: StoreOrder, maybe: string | undefined) {
  await Order.create(input)
  await Order.create({ customer_id: 1, number: 'A-1', status: 'open', 'options->gift': true })
  await customer.orders().create({ number: 'A-1', status: 'open' })
  await customer.orders().createMany([{ number: 'A-1', status: 'open' }])
  await Order.firstOrCreate({ number: 'A-1' })
  Order.make({ number: 'A-1' })
  Sample.make({ big: 2n ** 60n })

  // @ts-expect-error the number is required
  await Order.create({ customer_id: 1, status: 'open' })
  // @ts-expect-error also through a relation
  await customer.orders().create({ status: 'open' })
  // @ts-expect-error and in a list
  await Order.createMany([{ customer_id: 1, status: 'open' }])
  // @ts-expect-error and when forced
  await Order.forceCreate({ customer_id: 1, status: 'open' })
  // @ts-expect-error no relation gives the key here
  await Order.create({ number: 'A-1', status: 'open' })
  // @ts-expect-error the name is required
  await Customer.create()
  // @ts-expect-error undefined is no value
  await Customer.create({ name: maybe })
  // @ts-expect-error nor is null
  await Customer.create({ name: null })
  // @ts-expect-error no such column
  await Customer.create({ name: 'Ada', colour: 'red' })
  // @ts-expect-error no such value
  await Order.create({ customer_id: 1, number: 'A-1', status: 'payed' })
}

export async function updating(order: Order, converted: Converted) {
  await order.update({ status: 'paid', total: 10.5, due_on: new Date() })
  await Order.query().update({ due_on: null })
  await converted.update({ code: 'stored form', tags: ['for', 'the', 'mutator'] })
  await Converted.query().update({ code: 'stored form' })

  // @ts-expect-error no such value
  await order.update({ status: 'payed' })
  // @ts-expect-error no such value
  await Order.query().update({ status: 'payed' })
  // @ts-expect-error the cast takes an amount
  await converted.update({ cents: 200 })
}
