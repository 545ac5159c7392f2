// `elegant` from dist/, to be run with use-build.js. In a checkout, bin/elegant.js runs the source.
import { main } from '../dist/console/main.js'

await main(process.argv)
