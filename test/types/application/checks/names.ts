import { type Application, Gate, type HttpContext, Mail, Route, View } from 'espalier'
import { Order } from '../app/models/shop/order.js'

export function routes({ redirect }: HttpContext, app: Application, order: Order, name: string) {
  Route.url('home')
  Route.url('home', { page: 2 })
  Route.url('orders.show', { order, tab: 'lines' })
  Route.url('orders.show', order)
  Route.url('orders.show', 7)
  Route.url('lines.show', { order: 7, line: 1 })
  Route.url('lines.show', [order, 1, 'history'])
  Route.url("it's a file")
  Route.url(name, { anything: 1 })
  Route.url(`${name}.show`, order)
  Route.signedUrl('orders.show', order, 30)
  redirect.route('home', undefined, 301).with('status', 'Saved.')
  redirect.route(order.exists ? 'orders.show' : 'home', { order })

  // @ts-expect-error no such route
  Route.url('orders.shw', order)
  // @ts-expect-error no such route
  app.url('nowhere')
  // @ts-expect-error no such route
  redirect.route('nowhere')
  // @ts-expect-error no such route
  redirect.signedRoute('nowhere')
  // @ts-expect-error the order is missing
  Route.url('orders.show')
  // @ts-expect-error the order is missing
  Route.signedUrl('orders.show', { id: 7 })
  // @ts-expect-error null is no value
  redirect.route('orders.show', { order: null })
  // @ts-expect-error the line is missing
  Route.url('lines.show', order)
  // @ts-expect-error the line is missing
  Route.url('lines.show', [order])
}

export async function views({ response }: HttpContext, name: string) {
  response.view('orders/show', { order: 1 })
  response.view('orders.show')
  response.view('orders/show.ejs')
  response.view(name)
  response.view(`errors/${name.length}`)
  await Mail.send({ subject: 'Receipt', view: 'mail/receipt' })
  await Mail.queue({ subject: 'Receipt', text: 'Thank you.' })

  // @ts-expect-error no such view
  response.view('orders/shw')
  // @ts-expect-error no such view
  await View.render('orders')
  // @ts-expect-error no such view
  await Mail.send({ subject: 'Receipt', view: 'mail/reciept' })
  // @ts-expect-error no such view
  await Mail.queue({ subject: 'Receipt', view: 'mail/reciept' })
}

export async function abilities({ gate }: HttpContext, order: Order, name: string) {
  await gate.authorize('refund', order)
  await Gate.allows(['viewAny', 'see-reports'], Order)
  await Gate.denies('view-any', Order)
  await Gate.inspect(name)
  await Gate.allows(`see-${name}`)

  // @ts-expect-error no such ability
  await gate.authorize('refnd', order)
  // @ts-expect-error no such ability
  await Gate.any(['refund', 'see-report'])
  // @ts-expect-error a policy's hook is none
  await Gate.allows('before', order)
}
