import { Policy } from 'espalier'
import { Order } from '../models/shop/order.js'

@Policy(Order)
export class OrderPolicy {
  $guests = ['viewAny']
  refund = () => true

  before() {
    return null
  }

  viewAny() {
    return true
  }
}
