import { Controller, Get, Injectable, Module, Param } from '@nestjs/common'
import { HOST, PORT } from '../environment.js'
import { createNest } from '../nestjs.js'
import { findItem, PREFIXES } from './items.js'

@Injectable()
class Items {
  find(id: string) {
    return findItem(id)
  }
}

const controllers = PREFIXES.map((prefix) => {
  @Controller(prefix)
  class ItemController {
    constructor(private readonly items: Items) {}

    @Get(':id')
    show(@Param('id') id: string) {
      return this.items.find(id)
    }
  }
  return ItemController
})

@Module({ controllers, providers: [Items] })
class AppModule {}

const app = await createNest(AppModule)
await app.listen(PORT, HOST)
