import { DB, type HttpContext, type Model, type Query, type QueryBuilder, Tenant } from 'espalier'
import { Converted, Level } from '../app/models/converted.js'
import { Customer } from '../app/models/customer.js'
import { Odd } from '../app/models/odd.js'
import { Order } from '../app/models/shop/order.js'

export async function right({ request }: HttpContext, column: 'number' | 'currency') {
  Order.where('status', 'paid').orWhere('status', '!=', 'open').whereNot('lines', '>', 2)
  Order.where('status', 'like', 'p%').where('total', '>=', 10).where('lines', '3').where('id', 1n)
  Order.where('due_on', '<', new Date()).where('due_on', null).where('created_at', '>', '2024-01-15')
  Order.where({ status: 'paid', 'customers.name': 'Ada' }).where([['lines', '>', 1]])
  Order.where((group) => group.where('status', 'paid').orWhereIn('status', new Set(['open'] as const)))
  Order.whereIn('status', ['open', 'paid']).whereBetween('total', [1, '2.50'])
  Order.whereIn('customer_id', Customer.select('id')).whereNotIn('id', (query) => query.from('refunds'))
  Order.where('lines', '>', Order.selectRaw('avg(lines)')).where('options->gift', true)
  Order.where(column, 'A').where('status', request.input('status'))
  Customer.withCount('orders').where('orders_count', '>', 1)
  Converted.where('level', Level.Low).where('flag', true).where('code', 'stored form')
  Order.where('shop_id', Tenant.current()!).where('customer_id', request.route('customer')!)
  Odd.where('save', 'kept')
  DB.table('orders').where('status', 'anything')
  ;(await Order.firstWhere('status', 'paid'))?.total satisfies string | undefined
}

export async function wrong(customer: Customer, text: string) {
  // @ts-expect-error no such value
  Order.where('status', 'payed')
  // @ts-expect-error no such value
  Order.query().orWhere('status', '!=', 'payed')
  // @ts-expect-error no such value
  Order.whereNot({ status: 'payed' })
  // @ts-expect-error no such value
  Order.whereIn('status', ['open', 'payed'])
  // @ts-expect-error no such value
  Order.query().whereNotIn('status', ['payed'])
  // @ts-expect-error no such value
  await Order.firstWhere('status', 'payed')
  // @ts-expect-error no such value, through a relation
  customer.orders().where('status', 'payed')
  // @ts-expect-error no such value, in a callback
  Customer.whereHas('orders', (orders) => orders.where('status', 'payed'))
  // @ts-expect-error no such value, after other clauses
  Order.with('customer').paid().where('status', 'payed')
  // @ts-expect-error any text is no number
  Order.where('lines', text)
  // @ts-expect-error a flag is no instant
  Order.whereBetween('created_at', [true, false])
  // @ts-expect-error it would throw
  Order.where('number', undefined)
  // @ts-expect-error no such column
  Order.where('colour', 'red')
}

export function generic<Builder extends QueryBuilder, Orders extends Query<Order>, M extends Model>(
  builder: Builder,
  orders: Orders,
  query: Query<M>,
) {
  builder.where('votes', '>', 1).whereIn('id', [1])
  orders.where('status', 'paid')
  query.where('orders.id', 1)
}
