import { Gate, Route } from 'espalier'

const answer = () => 'ok'

Route.get('/', answer).name('home')
Route.get('/orders/:order', answer).name('orders.show')
Route.get('/orders/:order/lines/{line}/:tab?', answer).name('lines.show')
Route.get('/files/*path', answer).name(`it's a file`)
Route.get('/unnamed', answer)

Gate.define('see-reports', () => true)
