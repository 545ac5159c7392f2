import { compareQueries } from '../harness/compare-queries.js'

export default function postgres(): Promise<void> {
  return compareQueries('postgres', ['find', 'twenty', 'all', 'insert'], {
    pg: 'queries/driver',
    'pg, prepared': ['queries/driver', { PREPARED: 'on' }],
    Espalier: 'queries/espalier',
    TypeORM: 'queries/typeorm',
    Lucid: 'queries/lucid',
    Drizzle: 'queries/drizzle',
    'Drizzle, prepared': ['queries/drizzle', { PREPARED: 'on' }],
  })
}
