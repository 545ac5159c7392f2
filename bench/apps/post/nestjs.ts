import { Body, Controller, Module, Post, ValidationPipe } from '@nestjs/common'
import { HOST, PORT } from '../environment.js'
import { createNest } from '../nestjs.js'
import { StoreOrder } from './store-order.js'

@Controller('orders')
class OrderController {
  @Post()
  store(@Body() order: StoreOrder) {
    return order
  }
}

@Module({ controllers: [OrderController] })
class AppModule {}

const app = await createNest(AppModule)
app.useGlobalPipes(new ValidationPipe({ whitelist: true, transform: true }))
await app.listen(PORT, HOST)
