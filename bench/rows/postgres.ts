import { compareQueries } from '../harness/compare-queries.js'
import { espalier, type Script } from '../harness/contender.js'

export default function postgres(): Promise<void> {
  const scripts: Record<string, Script> = {
    pg: 'queries/driver',
    'pg, prepared': ['queries/driver', { PREPARED: 'on' }],
    ...espalier('queries/espalier'),
    TypeORM: 'queries/typeorm',
    Lucid: 'queries/lucid',
    Drizzle: 'queries/drizzle',
    'Drizzle, prepared': ['queries/drizzle', { PREPARED: 'on' }],
  }
  return compareQueries('postgres', ['find', 'twenty', 'nested', 'all', 'insert'], scripts, {
    nested: 'pg, prepared',
  })
}
