import { compareQueries } from '../harness/compare-queries.js'
import { espalier } from '../harness/contender.js'

export default function sqlite(): Promise<void> {
  return compareQueries('sqlite', ['find', 'twenty', 'nested', 'all'], {
    'better-sqlite3': 'queries/driver',
    ...espalier('queries/espalier'),
    TypeORM: 'queries/typeorm',
  })
}
