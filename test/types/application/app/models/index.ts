export { Customer } from './customer.js'
export * from './shop/order.js'
