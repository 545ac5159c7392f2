import { compareQueries } from '../harness/compare-queries.js'

export default function sqlite(): Promise<void> {
  return compareQueries('sqlite', ['find', 'twenty', 'all'], {
    'better-sqlite3': 'queries/driver',
    Espalier: 'queries/espalier',
    TypeORM: 'queries/typeorm',
  })
}
