import { Factory, ListRequest, type Query } from 'espalier'
import type { Converted, Level } from '../app/models/converted.js'
import { Customer, type Seller } from '../app/models/customer.js'
import type Note from '../app/models/note.js'
import { type Odd, Tableless } from '../app/models/odd.js'
import type { Sample } from '../app/models/sample.js'
import { Order } from '../app/models/shop/order.js'
import { exactly } from './exactly.js'

exactly<number, Order['id']>()
exactly<number, Order['customer_id']>()
exactly<'open' | 'paid', Order['status']>()
exactly<string, Order['total']>()
exactly<string | null, Order['due_on']>()
exactly<Date, Order['created_at']>()
exactly<Date | null, Order['deleted_at']>()
exactly<number | string, Sample['big']>()
exactly<boolean, Sample['flag']>()
exactly<Buffer, Sample['bytes']>()
exactly<unknown, Sample['document']>()
exactly<string, Note['id']>()
exactly<number, Odd['created_at']>()
exactly<"it's" | '${x}`' | 'a\\b' | 'two\n\nlines' | '😀', Odd['mood']>()

// What the class says wins.
exactly<{ gift: boolean } | null, Order['options']>()
exactly<'Dr' | 'Prof', Converted['title']>()
exactly<'seller', Seller['role']>()
exactly<string, Customer['role']>()
exactly<boolean, Converted['flag']>()
exactly<Date, Converted['seen_at']>()
exactly<'s' | 'm', Converted['size']>()
exactly<{ euros: number }, Converted['cents']>()
exactly<number, Converted['code']>()
exactly<string[], Converted['full_title']>()
exactly<string[], Note['body']>()

export async function names(order: Order, sample: Sample, odd: Odd, converted: Converted) {
  converted.level satisfies Level
  order.status = 'paid'
  odd.getAttribute('save') satisfies string | null
  await odd.save()
  ;(await Order.with('customer').firstOrFail()).$$customer.email satisfies string | null
  ;(await Order.sum('total')) satisfies string
  await Tableless.where('anything', order).first()
  // @ts-expect-error no such value
  order.status = 'payed'
  // @ts-expect-error no such column
  String((await Order.findOrFail(1)).colour)
  // @ts-expect-error no such column
  Order.orderBy('colour')
  // @ts-expect-error the database works it out
  sample.twice = 2
}

export class ListOrders extends ListRequest(Order, { filters: ['status'], sorts: ['total'] }) {}
// @ts-expect-error no such column
ListRequest(Order, { filters: ['colour'] })

export const page = (list: ListOrders) => list.paginate(Order.with('customer').paid())
export const query: Query<Order> = new Customer().orders()

export class OrderFactory extends Factory<Order> {
  model = Order

  definition() {
    return { number: 'A-1', status: 'open' as const, due_on: new Date(), customer_id: Customer.factory() }
  }

  misspelt() {
    // @ts-expect-error no such value
    return this.state({ status: 'payed' })
  }
}
