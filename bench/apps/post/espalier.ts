import { Controller, createApp, HttpContext, Post } from 'espalier'
import { PORT } from '../environment.js'
import { StoreOrder } from './store-order.js'

@Controller('/orders')
class OrderController {
  @Post('/')
  store({ response }: HttpContext, order: StoreOrder) {
    return response.send(order, 201)
  }
}

const app = await createApp({ controllers: [OrderController] })
await app.listen(PORT)
