import { compareQueries } from '../harness/compare-queries.js'
import { espalier } from '../harness/contender.js'

export default function mariadb(): Promise<void> {
  return compareQueries('mariadb', ['find', 'twenty', 'nested', 'all'], {
    mysql2: 'queries/driver',
    ...espalier('queries/espalier'),
    TypeORM: 'queries/typeorm',
  })
}
