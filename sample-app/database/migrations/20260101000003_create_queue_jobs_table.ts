import { Migration, Schema } from 'espalier/database'

export default class CreateQueueJobsTable extends Migration {
  async up() {
    await Schema.create('queue_jobs', (table) => {
      table.uuid('id').primary()
      table.string('name', 100).caseSensitive()
      table.string('queue', 100).caseSensitive()
      table.string('state', 10)
      table.smallInteger('turn')
      table.bigInteger('run_at')
      table.integer('attempts').default(0)
      table.integer('crashes').default(0)
      table.string('worker', 36).nullable()
      table.string('unique_key', 64).nullable().unique()
      table.string('limit_key', 64).nullable()
      table.smallInteger('limit_max').nullable()
      table.string('slot', 70).nullable().unique()
      table.uuid('batch_id').nullable()
      table.longText('payload')
      table.longText('steps').nullable()
      table.longText('errors').nullable()
      table.index(['state', 'queue', 'turn', 'id'], 'queue_jobs_next')
      table.index(['state', 'run_at'])
      table.index(['limit_key', 'state', 'turn', 'id'])
      table.index(['batch_id', 'state'])
    })
    await Schema.create('queue_jobs_schedules', (table) => {
      table.string('name', 100).caseSensitive().primary()
      table.bigInteger('checked_at')
      table.bigInteger('ran_at').nullable()
      table.integer('missed').default(0)
      table.bigInteger('missed_at').nullable()
    })
  }

  async down() {
    await Schema.dropIfExists('queue_jobs_schedules')
    await Schema.dropIfExists('queue_jobs')
  }
}
