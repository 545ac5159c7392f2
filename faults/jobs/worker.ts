import { Queue } from 'espalier'
import './application.js'

await Queue.work({ concurrency: 24 })
process.on('message', () => process.send!('working'))
