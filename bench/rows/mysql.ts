import { compareQueries } from '../harness/compare-queries.js'
import { espalier } from '../harness/contender.js'

export default function mysql(): Promise<void> {
  return compareQueries('mysql', ['find', 'twenty', 'nested', 'all'], {
    mysql2: 'queries/driver',
    ...espalier('queries/espalier'),
    TypeORM: 'queries/typeorm',
  })
}
