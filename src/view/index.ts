export { html } from './html.js'
export { View } from './views.js'
