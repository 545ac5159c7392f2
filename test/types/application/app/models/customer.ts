import { Model } from 'espalier'
import Note from './note.js'
import { Order } from './shop/order.js'

export class Customer extends Model {
  declare $optional: 'slug'
  $fillable = ['name', 'email', 'role', 'slug']

  static override booted() {
    this.creating((customer) => void (customer.slug ??= customer.name.toLowerCase()))
  }

  orders() {
    return this.hasMany(Order)
  }

  notes() {
    return this.morphMany(Note, 'subject')
  }
}

export class Seller extends Customer {
  $table = 'customers'
  $attributes = { name: 'Seller', role: 'seller' }
  $casts = { role: ['seller'] }
}

export class CustomerName extends Model {}
