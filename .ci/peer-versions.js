// Prints what npm must install to have the `lowest` or the `newest` version that each peer range allows.
import { readFileSync } from 'node:fs'

const end = process.argv[2]
if (end !== 'lowest' && end !== 'newest') throw new Error('Say lowest or newest.')

const { peerDependencies } = JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8'))

for (const [name, range] of Object.entries(peerDependencies)) {
  const majors = range.split(' || ')
  if (!majors.every((major) => /^\^\d+\.\d+\.\d+$/.test(major)))
    throw new Error(`Write the range of ${name} as ^1.2.3, or as several of those joined by ||.`)
  console.log(`${name}@${end === 'lowest' ? majors[0].slice(1) : majors.at(-1)}`)
}
