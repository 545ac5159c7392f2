import type { HttpContext } from '@adonisjs/core/http'
import type {} from '@adonisjs/core/providers/vinejs_provider'
import vine from '@vinejs/vine'
import { serveAdonis } from '../adonisjs.js'

const line = vine.object({
  sku: vine.string().maxLength(20),
  quantity: vine.number().withoutDecimals().min(1),
})
const storeOrder = vine.compile(
  vine.object({
    name: vine.string().maxLength(80),
    email: vine.string().email(),
    lines: vine.array(line).minLength(1),
  }),
)

class OrderController {
  async store({ request, response }: HttpContext) {
    return response.created(await request.validateUsing(storeOrder))
  }
}

await serveAdonis({
  providers: [() => import('@adonisjs/core/providers/vinejs_provider')],
  routes: (router) => router.post('/orders', [OrderController, 'store']),
})
