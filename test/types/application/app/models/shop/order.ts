import { Model, type Query } from 'espalier'
import { Customer } from '../customer.js'

export abstract class ShopModel extends Model {
  $tenant = 'shop_id'
}

export class Order extends ShopModel {
  declare options: { gift: boolean } | null
  $version = 'version'
  $softDeletes = true
  $guarded = []
  $attributes = { currency: 'EUR' }

  customer() {
    return this.belongsTo(Customer)
  }

  scopePaid(query: Query<Order>) {
    query.where('status', 'paid')
  }
}
