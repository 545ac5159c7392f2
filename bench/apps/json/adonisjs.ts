import { inject } from '@adonisjs/core'
import type { HttpContext } from '@adonisjs/core/http'
import { serveAdonis } from '../adonisjs.js'
import { findItem, PREFIXES } from './items.js'

class Items {
  find(id: string) {
    return findItem(id)
  }
}

await serveAdonis({
  routes(router) {
    for (const prefix of PREFIXES) {
      @inject()
      class ItemController {
        constructor(private readonly items: Items) {}

        show({ params }: HttpContext) {
          return this.items.find(params.id)
        }
      }
      router.get(`${prefix}/:id`, [ItemController, 'show']).as(prefix)
    }
  },
})
