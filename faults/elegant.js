// `elegant` from the build, as an installed application has it. In a checkout, bin/elegant.js runs the source.
import { main } from '../dist/console/main.js'

await main(process.argv)
