import { Controller, createApp, Get, HttpContext, Injectable } from 'espalier'
import { PORT } from '../environment.js'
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

    @Get('/:id')
    show({ params }: HttpContext) {
      return this.items.find(params.id!)
    }
  }
  return ItemController
})

const app = await createApp({ controllers })
await app.listen(PORT)
