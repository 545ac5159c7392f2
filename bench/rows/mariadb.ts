import { compareQueries } from '../harness/compare-queries.js'

export default function mariadb(): Promise<void> {
  return compareQueries('mariadb', ['find', 'twenty', 'all'], {
    mysql2: 'queries/driver',
    Espalier: 'queries/espalier',
    TypeORM: 'queries/typeorm',
  })
}
