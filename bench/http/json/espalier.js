import { Controller, createApp, Get, HttpContext, Injectable } from '../../../dist/index.js'

// What the compiler emits for decorated classes, in a loop, as no one writes 200 routes out by hand.
const types = (...parameters) => Reflect.metadata('design:paramtypes', parameters)

class Items {
  find(id) {
    return { id, name: 'Trellis', inStock: true }
  }
}
Reflect.decorate([Injectable()], Items)

const controllers = Array.from({ length: 200 }, (_, index) => {
  class ItemController {
    constructor(items) {
      this.items = items
    }
    show({ params }) {
      return this.items.find(params.id)
    }
  }
  Reflect.decorate([Get('/:id'), types(HttpContext)], ItemController.prototype, 'show')
  return Reflect.decorate([Controller(`/items${index}`), types(Items)], ItemController)
})

const app = await createApp({ controllers })
await app.listen(process.env.PORT)
